"""Only the parts of allauth that are wanted: there is no sign-up, and nobody edits her own email."""

from allauth.account import views as allauth
from django.urls import include, path

from . import steps, views

urlpatterns = [
    path("login/", steps.SignIn.as_view(), name="account_login"),
    path("login/code/", steps.RequestCode.as_view(), name="account_request_login_code"),
    path("login/code/confirm/", steps.ConfirmCode.as_view(), name="account_confirm_login_code"),
    path("logout/", allauth.logout, name="account_logout"),
    path("inactive/", allauth.account_inactive, name="account_inactive"),
    path("reauthenticate/", allauth.reauthenticate, name="account_reauthenticate"),
    path("activate/", views.activate_account, name="activate"),
    path("password/", views.change_password, name="account_change_password"),
    path("sign-ins/", views.sign_ins, name="sign-ins"),
    path("language/<slug:code>/", views.switch_language, name="language"),
    path("2fa/authenticate/", steps.ConfirmAuthenticator.as_view(), name="mfa_authenticate"),
    path("2fa/", include("allauth.mfa.urls")),
]
