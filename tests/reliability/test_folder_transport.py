from concurrent.futures import ThreadPoolExecutor

from kombu import Connection


def test_messages_written_while_the_worker_reads_all_arrive_whole(tmp_path):
    def connect():
        options = dict.fromkeys(["data_folder_in", "data_folder_out"], str(tmp_path)) | {"polling_interval": 0.001}
        return Connection(transport="reliability.jobs.folder_transport:Transport", transport_options=options)

    def send(numbers):
        with connect() as connection:
            queue = connection.SimpleQueue("celery")
            for number in numbers:
                queue.put(number)

    with connect() as connection, ThreadPoolExecutor(2) as pool:
        queue = connection.SimpleQueue("celery", no_ack=True)
        pool.map(send, [range(100), range(100, 200)])
        assert sorted(queue.get(timeout=20).payload for _ in range(200)) == list(range(200))
