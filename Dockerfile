FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY service service
RUN python -m venv --without-pip /opt/classdist
RUN python -m pip --python /opt/classdist/bin/python install --no-cache-dir --constraint constraints.txt '.[celery]'

FROM python:3.11-slim-bookworm
# PNG pictures draw labels in other scripts with these fonts.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-noto-cjk fonts-symbola \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --user-group --create-home classdist \
    && install --directory --owner classdist --group classdist /data
COPY --from=build /opt/classdist /opt/classdist
ENV PATH=/opt/classdist/bin:$PATH CLASSDIST_DATA_DIR=/data
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["classdist"]
CMD ["serve", "--host", "0.0.0.0"]
