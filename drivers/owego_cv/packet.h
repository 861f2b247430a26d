// The packets of docs/arduino.md: a type, a body and a CRC, COBS-encoded between two zeros.
// The chip is little-endian and pads nothing, so each struct is its own body.

#pragma once

#include <Arduino.h>
#include <util/crc16.h>

const uint32_t BAUD = 500000;
const uint8_t VERSION = 1;
const uint8_t INPUTS = 6;
const uint8_t GATES = 4;
const uint8_t GATE_BITS = 0x0F;

struct Hello {
  static const uint8_t TYPE = 'H';
  char name[4];
  uint8_t version;
};

struct Scan {
  static const uint8_t TYPE = 'I';
  uint16_t number;
  uint16_t edges;
  uint16_t slots[INPUTS];
};

struct Step {
  static const uint8_t TYPE = 'O';
  uint16_t scan;
  uint16_t out1;
  uint16_t out2;
};

inline uint16_t crc(const uint8_t *bytes, uint8_t length) {
  uint16_t sum = 0xFFFF;
  while (length--) {
    sum = _crc_ccitt_update(sum, *bytes++);
  }
  return sum;
}

template <typename Body> void send(const Body &body) {
  uint8_t frame[sizeof body + 6] = {0, 0, Body::TYPE};
  memcpy(frame + 3, &body, sizeof body);
  const uint16_t sum = crc(frame + 2, 1 + sizeof body);
  memcpy(frame + 3 + sizeof body, &sum, sizeof sum);

  // Each zero inside the frame becomes the distance to the next.
  uint8_t nextZero = sizeof frame - 1;
  for (uint8_t at = nextZero - 1; at > 0; at--) {
    if (frame[at] == 0) {
      frame[at] = nextZero - at;
      nextZero = at;
    }
  }
  Serial.write(frame, sizeof frame);
}

class PacketReader {
public:
  // Says whether this byte ends a good packet, which can be had until the next byte.
  bool push(uint8_t byte) {
    if (byte != 0) {
      if (received < sizeof frame) {
        frame[received++] = byte;
      }
      return false;
    }
    length = received;
    received = 0;
    // A CRC that follows its own bytes brings the sum to zero.
    return length > 3 && length < sizeof frame && decode() && crc(frame + 1, length - 1) == 0;
  }

  template <typename Body> bool get(Body &body) const {
    if (frame[1] != Body::TYPE || length != sizeof body + 4) {
      return false;
    }
    memcpy(&body, frame + 2, sizeof body);
    return true;
  }

private:
  bool decode() {
    uint16_t at = 0;
    while (at < length) {
      const uint8_t distance = frame[at];
      frame[at] = 0;
      at += distance;
    }
    return at == length;
  }

  uint8_t frame[16];
  uint8_t received = 0, length = 0;
};
