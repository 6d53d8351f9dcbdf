# Taktline on ROS 2 Jazzy. From the repository's root: docker build -f docker/Dockerfile -t taktline .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /opt/taktline

COPY src/taktline_msgs/package.xml src/taktline_msgs/
COPY src/taktline_bringup/package.xml src/taktline_bringup/
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-venv \
    && rosdep update --rosdistro jazzy \
    && rosdep install -y --from-paths src --ignore-src --rosdistro jazzy \
    && rm -rf /var/lib/apt/lists/*

# PyPI's torch is the CUDA build, of several GB. The compose file's gpu profile asks for it.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
COPY constraints.txt .
RUN python3 -m venv --system-site-packages /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --index-url "$TORCH_INDEX" --no-deps \
        --constraint constraints.txt torch

COPY . .
# The messages are built before the environment is active, with the system's Python and numpy.
RUN source /opt/ros/jazzy/setup.bash \
    && colcon build --merge-install --cmake-args -DBUILD_TESTING=OFF \
    && rm -rf build log \
    && /opt/venv/bin/pip install --no-cache-dir --constraint constraints.txt '.[opcua]' \
    && install -d -o ubuntu -g ubuntu /var/lib/taktline

# The journal, the pages' tokens, the logs and the caches all live in this one volume.
ENV VIRTUAL_ENV=/opt/venv PATH=/opt/venv/bin:$PATH HOME=/var/lib/taktline
VOLUME /var/lib/taktline
WORKDIR /var/lib/taktline
USER ubuntu
STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/taktline/docker/entrypoint.sh"]
CMD ["ros2", "launch", "taktline_bringup", "sim.launch.py"]
