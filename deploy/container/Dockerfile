# From the top of the repository: docker build -f deploy/container/Dockerfile -t reachd .
FROM debian:12-slim AS build
WORKDIR /src
COPY . .
RUN deploy/make-packages

FROM debian:12-slim
COPY --from=build /src/build/packages/reachd_*.deb /packages/
# A fixed id lets a volume be prepared for the server.
RUN useradd --system --uid 7411 --user-group --home-dir /var/lib/reachd reachd \
    && apt-get update \
    && apt-get install --yes --no-install-recommends /packages/reachd_*.deb \
    && rm -rf /packages /var/lib/apt/lists/*
USER 7411
ENV XDG_STATE_HOME=/var/lib REACHD_LISTEN=0.0.0.0:7411
VOLUME /var/lib/reachd
EXPOSE 7411 7412
# It starts only once it is given TLS and authentication, or --insecure.
ENTRYPOINT ["reachd"]
