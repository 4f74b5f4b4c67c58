# From the repository's root: docker build -f deploy/k8s/Dockerfile -t expectgrid:0.1.0 .
FROM node:22-slim AS node

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
# The build makes the web viewer with Node.js.
COPY --from=node /usr/local/ /usr/local/
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli --configuration Release --output /opt/expectgrid

FROM mcr.microsoft.com/dotnet/aspnet:10.0
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 1654 -g 1654 -m 0700 /var/lib/expectgrid
COPY --from=build /opt/expectgrid /opt/expectgrid
ENV PATH=/opt/expectgrid:/usr/local/bin:/usr/bin:/bin
ENV EXPECTGRID_HOME=/var/lib/expectgrid
# The base image's user "app", by number, so that Kubernetes can tell that it is not root.
USER 1654:1654
# tini passes SIGTERM on, and reaps the processes that sessions leave behind.
ENTRYPOINT ["/usr/bin/tini", "--", "expectgrid"]
CMD ["--help"]
