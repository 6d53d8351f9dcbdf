VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
STAMPS := $(VENV)/stamps
INTERFACES := src/taktline_msgs $(patsubst %/package.xml,%,$(wildcard src/interface_declarations/*/package.xml))
.PHONY: interfaces
interfaces: $(INTERFACES:%=$(STAMPS)/%)
.SECONDEXPANSION:
$(STAMPS)/src/%: $$(wildcard src/%/* src/%/*/*) src/taktline_msgs/cmake/interfaces.cmake
	$(VENV)/bin/python -m pip install --quiet --no-build-isolation --no-deps -C build-dir=$(CURDIR)/$(VENV)/build/$* ./src/$*
	@mkdir -p $(@D) && touch $@
