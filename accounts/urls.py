"""The routes under /accounts/.

Only some of allauth's pages are offered: there is no sign-up, and nobody edits her own email. allauth redirects to
these routes by name, so those that begin with `account_` or `mfa_` must keep its names.
"""

from allauth.account import views as allauth
from django.urls import include, path

from . import sign_in_views, views

urlpatterns = [
    path("login/", sign_in_views.SignIn.as_view(), name="account_login"),
    path("login/code/", sign_in_views.RequestCode.as_view(), name="account_request_login_code"),
    path("login/code/confirm/", sign_in_views.ConfirmCode.as_view(), name="account_confirm_login_code"),
    path("logout/", allauth.logout, name="account_logout"),
    path("inactive/", allauth.account_inactive, name="account_inactive"),
    path("reauthenticate/", allauth.reauthenticate, name="account_reauthenticate"),
    path("activate/", views.activate_account, name="activate"),
    path("password/", views.change_password, name="account_change_password"),
    path("sign-ins/", views.sign_ins, name="sign-ins"),
    path("language/<slug:code>/", views.switch_language, name="language"),
    path("2fa/authenticate/", sign_in_views.ConfirmAuthenticator.as_view(), name="mfa_authenticate"),
    path("2fa/", include("allauth.mfa.urls")),
]
