FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /build
COPY pom.xml ./
COPY .mvn .mvn
COPY db db
COPY src/main src/main
COPY src/example src/example
# Code generation starts PostgreSQL, which refuses root.
RUN useradd --create-home builder && chown -R builder /build
USER builder
ENV MAVEN_CONFIG=/home/builder/.m2
RUN mvn --batch-mode --quiet -Dmaven.test.skip=true package

FROM eclipse-temurin:17-jre
RUN apt-get update && apt-get install -y --no-install-recommends curl && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home trestle && install -d -o trestle /data
WORKDIR /app
COPY --from=build /build/target/trestle ./
COPY db db
USER 10001
ENV XDG_CACHE_HOME=/home/trestle/.cache
RUN ./trestle warm-up
ENV API_LISTEN_ADDRESS=0.0.0.0 DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --start-period=30s CMD ["sh", "-c", "curl -fsS http://127.0.0.1:${API_LISTEN_PORT:-${PORT:-8080}}/health/ready"]
ENTRYPOINT ["./trestle"]
