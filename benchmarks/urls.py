from django.http import HttpResponse
from django.urls import path

from config.urls import urlpatterns as site

urlpatterns = [path("bare/", lambda request: HttpResponse("bare")), *site]
