from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from reliability.status.report import current_status
from reliability.status.views import PERMISSION


class StatusPartSerializer(serializers.Serializer):
    state = serializers.CharField(help_text="ok or down.")
    kind = serializers.CharField()


class WorkerSerializer(serializers.Serializer):
    name = serializers.CharField()
    pid = serializers.IntegerField()
    queues = serializers.ListField(child=serializers.CharField())
    alive = serializers.BooleanField()
    started_at = serializers.DateTimeField()
    heartbeat_at = serializers.DateTimeField(help_text="Unless it is alive, it has been silent since.")


class BacklogSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="runs, jobs or imports.")
    waiting = serializers.IntegerField()
    running = serializers.IntegerField()
    oldest_wait_s = serializers.FloatField(allow_null=True)


class SystemFailureSerializer(serializers.Serializer):
    what = serializers.CharField()
    study = serializers.CharField(allow_null=True, help_text="Its code.")
    at = serializers.DateTimeField()
    reason = serializers.CharField()


class SiteStatusSerializer(serializers.Serializer):
    version = serializers.CharField()
    problems = serializers.ListField(child=serializers.CharField(), help_text="What needs an admin, and the way out.")
    database = StatusPartSerializer()
    queue = StatusPartSerializer()
    workers_state = serializers.CharField(help_text="ok, down, or unknown while the queue is down.")
    workers = WorkerSerializer(many=True)
    swept_at = serializers.DateTimeField(allow_null=True, help_text="When lost work was last looked for.")
    last_backup_at = serializers.DateTimeField(allow_null=True, help_text="Of `lumenlab backup` with this data folder.")
    work = BacklogSerializer(many=True)
    failures = SystemFailureSerializer(many=True, help_text="The latest 20 of the past week, unless due to the data.")


class IsAdmin(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        return bool(request.user.has_perm(PERMISSION))


class StatusView(APIView):
    """The state of database, queue and workers. For admins."""

    permission_classes = [IsAdmin]

    @extend_schema(operation_id="status", tags=["status"], responses=SiteStatusSerializer)
    def get(self, request: Request) -> Response:
        if request.query_params:
            raise serializers.ValidationError({name: ["There is no such parameter."] for name in request.query_params})
        return Response(SiteStatusSerializer(current_status()).data)
