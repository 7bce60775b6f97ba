from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "reliability.accounts"
    label = "accounts"
