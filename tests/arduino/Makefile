# Builds what the Arduino tests need. Each test runs it in target/arduino, where `source` is a link
# to this folder.

SKETCH := source/../../drivers/owego_cv
HARDWARE := /usr/share/arduino/hardware

.PHONY: all
.DELETE_ON_ERROR:

all: bench uno/owego_cv.ino.elf nano/owego_cv.ino.elf linted

bench: source/bench.c
	$(CC) -std=c2x -O2 -Wall -Wextra -Werror -isystem /usr/include/simavr $< -o $@ -lsimavr -lutil

FQBN_uno := arduino:avr:uno
FQBN_nano := arduino:avr:nano:cpu=atmega328

# Debian's compiler lacks a constant that its Arduino core uses. The IDE's own has it.
%/owego_cv.ino.elf: $(SKETCH)/owego_cv.ino $(wildcard $(SKETCH)/*)
	mkdir -p $*
	arduino-builder -compile -hardware $(HARDWARE) -hardware /usr/share/arduino-builder \
	  -tools /usr/bin -fqbn $(FQBN_$*) \
	  -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ \
	  -build-path "$$PWD/$*" "$$(realpath $<)"

# The core has warnings of its own, so the sketch is checked apart from it.
linted: $(wildcard $(SKETCH)/*)
	avr-g++ -std=gnu++11 -Os -mmcu=atmega328p -DF_CPU=16000000L -Wall -Wextra -Werror \
	  -I $(HARDWARE)/arduino/avr/cores/arduino -I $(HARDWARE)/arduino/avr/variants/standard \
	  -x c++ -c $(SKETCH)/owego_cv.ino -o $@
