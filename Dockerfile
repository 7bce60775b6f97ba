FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 LUMENLAB_DATA_DIR=/data

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && useradd --create-home --uid 1000 lumenlab \
    && install --directory --owner lumenlab --mode 700 /data

USER lumenlab
WORKDIR /home/lumenlab
VOLUME /data
EXPOSE 8000
CMD ["lumenlab", "serve", "--host", "0.0.0.0"]
