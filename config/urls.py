from django.urls import include, path

urlpatterns = [
    path("accounts/", include("accounts.urls")),
    path("", include("transfers.urls")),
]
handler400 = "transfers.views.bad_request.bad_request"
