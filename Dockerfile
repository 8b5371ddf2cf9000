# One image for the server and for workers. See docs/deploying.md.
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/shipmate
WORKDIR /source
COPY requirements.txt .
RUN /opt/shipmate/bin/pip install --no-cache-dir --require-hashes -r requirements.txt
COPY . .
RUN /opt/shipmate/bin/pip install --no-cache-dir '.[mcp,scan,otel,postgres,s3]'

FROM python:3.11-slim-bookworm
# Tasks can use what is installed here. Add your repositories' toolchains to this list.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends bubblewrap ca-certificates git make \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home shipmate \
    && install --directory --owner shipmate --group shipmate --mode 700 /data
COPY --from=build /opt/shipmate /opt/shipmate
RUN ln -s /opt/shipmate/bin/shipmate /usr/local/bin/shipmate

ENV SHIPMATE_DATA_DIR=/data SHIPMATE_HOST=0.0.0.0
USER 10001
WORKDIR /home/shipmate
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["shipmate"]
CMD ["serve"]
