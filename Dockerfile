# The full image has the C compiler that the kernel needs.
FROM python:3.12 AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY . .
RUN uv venv /app && uv pip install --python /app/bin/python --compile-bytecode -c requirements.lock .

FROM python:3.12-slim
RUN useradd --system --uid 10001 quakerisk
COPY --from=build /app /app
ENV PATH=/app/bin:$PATH
USER 10001
EXPOSE 8000
CMD ["quakerisk", "api", "--host", "0.0.0.0"]
