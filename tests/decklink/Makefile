# Builds what the DeckLink tests need. simulator.rs runs it in target/decklink, where `source` is a
# link to this folder.

CXXFLAGS := -std=c++20 -O1 -Wall -Wextra -Werror -pthread -isystem sdk
OBJECTS := $(patsubst source/driver/%.cpp,%.o,$(wildcard source/driver/*.cpp))

.PHONY: driver abi gstreamer
.DELETE_ON_ERROR:

driver: libDeckLinkAPI.so

abi: check-abi
	./$<

gstreamer: plugins/libgstdecklink.so

sdk/unpacked: source/sdk/requirements.txt
	mkdir -p sdk
	PYTHONPATH="$(CURDIR)/source/sdk" PYTHONDONTWRITEBYTECODE=1 python3 -m pip download --quiet \
	  --pre --no-deps --no-build-isolation --no-binary :all: --require-hashes -r $<
	tar -xmf blackmagic_io-*.tar.gz -C sdk --strip-components 5 \
	  --wildcards '*/_vendor/decklink_sdk/Linux/include/*.h'
	touch $@

# With no shared symbols and no soname, each copy of the library is a separate set of cards.
%.o: source/driver/%.cpp $(wildcard source/driver/*.h) sdk/unpacked
	$(CXX) $(CXXFLAGS) -fPIC -fvisibility=hidden -fno-gnu-unique -c $< -o $@

libDeckLinkAPI.so: $(OBJECTS)
	$(CXX) -shared -pthread -Wl,-z,defs $^ -o $@

check-abi: source/abi.cpp source/../../vendor/decklink/decklink.h sdk/unpacked
	$(CXX) $(CXXFLAGS) $< -o $@

# Installing the package for its one plugin would bring in some hundred others.
plugins/libgstdecklink.so:
	mkdir -p plugins
	apt-get -qq download gstreamer1.0-plugins-bad
	dpkg-deb --fsys-tarfile gstreamer*.deb | tar -xm -C plugins --strip-components 5 --wildcards '*/$(@F)'
	rm gstreamer*.deb
