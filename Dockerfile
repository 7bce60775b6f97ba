FROM python:3.11-slim

# A container may not make the namespaces that Chromium's sandbox needs. It only ever opens LumenLab's own reports.
ENV PYTHONUNBUFFERED=1 LUMENLAB_DATA_DIR=/data LUMENLAB_BROWSER_SANDBOX=false

# For PDFs. The fonts cover Greek letters, mathematical signs, and Chinese, Japanese and Korean names.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends chromium fonts-liberation fonts-dejavu-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && useradd --create-home --uid 1000 lumenlab \
    && install --directory --owner lumenlab --mode 700 /data

USER lumenlab
WORKDIR /home/lumenlab
VOLUME /data
EXPOSE 8000
CMD ["lumenlab", "serve", "--host", "0.0.0.0"]
