FROM python:3.13-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/ddc UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /src
# The dependencies have a layer of their own, which a change of code leaves alone.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --all-extras --no-install-project
COPY README.md LICENSE ./
COPY ddc ddc
COPY api api
COPY worker worker
COPY shared shared
RUN uv sync --frozen --no-dev --all-extras --no-editable

FROM python:3.13-slim
# The font is for Chinese, Japanese and Korean names in PNG charts.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
# A new volume on either folder inherits its owner.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/ddc ddc \
    && install --directory --owner ddc --group ddc /var/lib/ddc /var/cache/ddc
COPY --from=build /opt/ddc /opt/ddc
# The compiled kernels go under XDG_CACHE_HOME.
ENV PATH=/opt/ddc/bin:$PATH XDG_CACHE_HOME=/var/cache/ddc PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/ddc
CMD ["ddc", "--help"]
