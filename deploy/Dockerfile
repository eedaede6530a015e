# For a CPU by default. compose.yaml gives a BASE with CUDA, whose compiler KeOps needs.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates g++ python3 python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 studio \
    && install -d -o studio /data /opt/venv

USER studio
WORKDIR /home/studio
ENV PATH=/opt/venv/bin:$PATH SYNTHCORE_HOME=/data STREAMLIT_SERVER_HEADLESS=true

# The default torch has CUDA in it. An index of CPU builds makes the image several GB smaller.
ARG TORCH_INDEX=
COPY --chown=studio requirements.txt .
RUN python3 -m venv /opt/venv \
    && pip install --no-cache-dir ${TORCH_INDEX:+--extra-index-url "$TORCH_INDEX"} -r requirements.txt

COPY --chown=studio . source
# This puts ResNet-18 and DINOv2 in the image. A new volume starts as a copy of /data, and
# so has the pages' opening examples.
RUN pip install --no-cache-dir "./source[cluster,login]" && rm -r source && synthcore fetch

VOLUME /data
EXPOSE 8501
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import os, urllib.request as web; base = os.environ.get('STREAMLIT_SERVER_BASE_URL_PATH', ''); web.urlopen('http://127.0.0.1:8501/' + f'{base}/_stcore/health'.lstrip('/'), timeout=5)"]
CMD ["synthcore", "app", "--host", "0.0.0.0", "--port", "8501"]
