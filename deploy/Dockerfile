FROM python:3.11-slim
RUN apt-get update && apt-get install -y --no-install-recommends postgresql-client && rm -rf /var/lib/apt/lists/*
COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source && useradd --create-home santulan
USER santulan
WORKDIR /home/santulan
ENV SANTULAN_BIND=0.0.0.0:8000
CMD ["sh", "-c", "santulan collectstatic --no-input && exec gunicorn -c python:config.gunicorn"]
