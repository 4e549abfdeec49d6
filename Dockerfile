FROM python:3.11-slim
WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt && useradd --create-home brote
COPY app.py .
COPY .streamlit .streamlit
COPY core core
COPY data data
COPY pages pages
USER brote
# The solvers are compiled into the image, so that no visitor waits for them.
RUN python -m core sweep sir --vary beta=0.2:0.3:2 >/dev/null && python -m core simulate sir --method ctmc >/dev/null
EXPOSE 8501
HEALTHCHECK CMD ["python", "-c", "import os, urllib.request as web; web.urlopen('http://127.0.0.1:8501/' + (os.environ.get('STREAMLIT_SERVER_BASE_URL_PATH', '') + '/_stcore/health').lstrip('/'), timeout=5)"]
CMD ["streamlit", "run", "app.py", "--server.headless=true", "--server.port=8501"]
