FROM python:3.11-slim-bookworm AS build

RUN python -m venv /opt/obligor
ENV PATH=/opt/obligor/bin:$PATH
WORKDIR /source
COPY requirements/run.txt requirements/run.txt
RUN pip install --no-cache-dir --requirement requirements/run.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .


FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --user-group --create-home obligor \
    && install -d -o obligor -g obligor /var/lib/obligor /var/cache/obligor
COPY --from=build /opt/obligor /opt/obligor
# The kernel cache is writable, as kernels are compiled again on another kind of processor.
ENV PATH=/opt/obligor/bin:$PATH \
    OBLIGOR_DATA_DIR=/var/lib/obligor \
    NUMBA_CACHE_DIR=/var/cache/obligor
USER 10001:10001
WORKDIR /home/obligor
RUN python -m app.warmup

VOLUME /var/lib/obligor
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=5m CMD ["python", "-m", "app.probe", "server"]
ENTRYPOINT ["obligor"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
