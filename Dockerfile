FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/gaugewatch \
    && /opt/gaugewatch/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home gaugewatch && install -d -o gaugewatch /data
COPY --from=build /opt/gaugewatch /opt/gaugewatch
ENV PATH=/opt/gaugewatch/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["gaugewatch"]
CMD ["--help"]
