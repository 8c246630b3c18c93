FROM rust:1.95-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo install --locked --path crates/adsift --root /usr/local

FROM debian:bookworm-slim
RUN useradd --uid 10001 --create-home adsift && install -d -o adsift /work
COPY --from=build /usr/local/bin/adsift /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT data/intel/CREDITS.md /usr/share/doc/adsift/
USER 10001
WORKDIR /work
ENTRYPOINT ["adsift"]
CMD ["--help"]
