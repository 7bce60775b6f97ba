from django.urls import path

from reliability.accounts.views import limits, resets, sign_in, single_sign_on, tokens, users

urlpatterns = [
    path("accounts/login/", sign_in.SignIn.as_view(), name="login"),
    path("accounts/logout/", sign_in.SignOut.as_view(), name="logout"),
    path("accounts/password/", sign_in.PasswordChange.as_view(), name="password_change"),
    path("accounts/reset/", resets.ask, name="password-reset"),
    path("accounts/reset/<int:pk>/<str:key>/", resets.choose, name="password-reset-link"),
    path("accounts/oidc/", single_sign_on.start, name="oidc-start"),
    path("accounts/oidc/callback/", single_sign_on.callback, name="oidc-callback"),
    path("accounts/oidc/connect/", single_sign_on.connect, name="oidc-connect"),
    path("accounts/setup/<str:key>/", sign_in.first_admin, name="first-admin"),
    path("accounts/tokens/", tokens.token_list, name="token-list"),
    path("accounts/tokens/<int:pk>/revoke/", tokens.token_revoke, name="token-revoke"),
    path("users/", users.user_list, name="user-list"),
    path("users/new/", users.user_create, name="user-create"),
    path("users/<int:pk>/edit/", users.user_edit, name="user-edit"),
    path("users/<int:pk>/password/", users.user_password, name="user-password"),
    path("users/<int:pk>/reset-link/", resets.make_link, name="user-reset-link"),
    path("users/<int:pk>/unlock/", limits.user_unlock, name="user-unlock"),
    path("users/sign-ins/", limits.sign_in_list, name="sign-in-list"),
]
