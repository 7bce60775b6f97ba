import os

from django.core.wsgi import get_wsgi_application

from reliability import data_folder

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability.settings")
data_folder.prepare()
application = get_wsgi_application()
