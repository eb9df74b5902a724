PREFIX ?= /usr/local
SUITE ?= samplers
FRACTION ?= 1
START ?= 1
# The cases that `make cts` takes from each small group. 0 stands for all.
PER_GROUP ?= 0
SKIP ?=
JOBS ?=
# Other drivers' manifests, for `make bench` to compare with.
PEERS ?=

NEED = scripts/need.sh
TEST_PACKAGES = libvulkan1 libvulkan-dev vulkan-tools glslang-tools spirv-tools xvfb libx11-xcb1 libxcb1 weston dpkg

.PHONY: build quick demo test test-apps cts bench fuzz install uninstall dist

build:
	$(NEED)
	scripts/cargo.sh build --release

quick:
	$(NEED)
	scripts/cargo.sh build --profile quick
	sed 's|\.\./target/release/|./|' icd_manifest/texelite_icd.json >target/quick/texelite_icd.json

demo: build
	$(NEED) libvulkan1 vulkan-tools
	scripts/demo.sh

test: build
	$(NEED) $(TEST_PACKAGES)
	scripts/cargo.sh test

test-apps: build
	$(NEED) $(TEST_PACKAGES) chromium $(if $(VKMARK),,vkmark)
	scripts/cargo.sh test --test apps -- --ignored

cts: build
	scripts/cts.py $(SUITE) --fraction $(FRACTION) --per-group $(PER_GROUP) --start $(START) --skip '$(SKIP)' \
		$(if $(JOBS),--jobs $(JOBS))

bench: build
	$(NEED) libvulkan1 glslang-tools
	scripts/cargo.sh bench --bench driver -- $(PEERS)

fuzz: test
	scripts/fuzz.sh

install: build
	scripts/package.sh install "$(PREFIX)" "$(DESTDIR)"

uninstall:
	scripts/package.sh uninstall "$(PREFIX)" "$(DESTDIR)"

dist: build
	$(NEED) dpkg
	scripts/package.sh dist
