# The image for the jobs in templates/. See docs/install.md.
FROM golang:1.26.8-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY cmd/labsweep cmd/labsweep
COPY internal internal
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -o /labsweep \
    -ldflags "-s -w -X github.com/labsweep/labsweep/internal/cli.release=$VERSION" ./cmd/labsweep

# GitLab's runner hands the job to a shell, so the image has one, and no ENTRYPOINT.
FROM alpine:3.23
RUN apk add --no-cache ca-certificates && adduser -D -u 10001 labsweep
COPY --from=build /labsweep /usr/local/bin/labsweep
COPY LICENSE /usr/share/licenses/labsweep/LICENSE
# Kubernetes can tell that a user is not root only from a number.
USER 10001:10001
WORKDIR /home/labsweep
CMD ["labsweep", "--help"]
