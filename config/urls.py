"""The root of the site's routes: the pages for signing in, and then all the others."""

from django.urls import include, path

urlpatterns = [
    path("accounts/", include("accounts.urls")),
    path("", include("transfers.urls")),
    path("", include("santulan_compat.columns_pages")),
]
handler400 = "transfers.views.bad_request.bad_request"
