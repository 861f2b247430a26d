// Owego's control voltage interface, for the Arduino Uno and Nano.
// docs/arduino.md has the wiring and the protocol.
//
//   A0 to A5          voltages in, cv.1 to cv.6
//   D2 to D5          gates in, cv.gate1 to cv.gate4; on when pulled to ground
//   D9, D10           voltages out, as pulse width
//   D6, D7, D11, D12  gates out; on when high
//   D13               the LED, lit while Owego is listening

#include <util/atomic.h>

#include "packet.h"

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch needs a 16 MHz ATmega328P. Choose Arduino Uno or Arduino Nano as the board."
#endif

// Time runs in slots of 125 us. A scan is six slots, one for each voltage.
const uint16_t SCANS_BETWEEN_HELLOS = 64;
const uint16_t SCANS_TO_GIVE_UP = 1333;

const uint8_t GATE_OUT_PINS[GATES] = {6, 7, 11, 12};
const uint16_t ZERO_VOLTS = 0x8000;

// Inputs: the two interrupts fill a scan, and the loop sends it.

// Which gates have been on, and which off, at any time in this slot.
volatile uint8_t seenOn, seenOff;

Scan finished;
volatile bool scanIsFinished;

uint8_t readGates() { return (~PIND >> 2) & GATE_BITS; }

ISR(PCINT2_vect) {
  const uint8_t gates = readGates();
  seenOn |= gates;
  seenOff |= ~gates;
}

// A gate that changed and changed back within the slot still shows the change, for one slot.
uint8_t closeGateSlot(uint8_t before) {
  const uint8_t now = readGates();
  const uint8_t gates = (before & now & ~seenOff) | (~before & (now | seenOn));
  seenOn = now;
  seenOff = ~now;
  return gates;
}

// Adds one to the four-bit count of each gate in `changed`.
uint16_t countEdges(uint16_t counts, uint8_t changed) {
  for (uint16_t one = 1, count = 0xF; changed; changed >>= 1, one <<= 4, count <<= 4) {
    if (changed & 1) {
      counts = (counts & ~count) | ((counts + one) & count);
    }
  }
  return counts;
}

void startConversion(uint8_t input) {
  ADMUX = _BV(REFS0) | _BV(ADLAR) | input;
  // 125 kHz is the fastest clock that gives all ten bits. A conversion takes 112 us at most.
  ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
}

ISR(TIMER2_COMPA_vect) {
  static Scan scan;
  static uint8_t slot, gates;
  static uint16_t edges;

  loop_until_bit_is_clear(ADCSRA, ADSC);
  const uint16_t reading = ADC;
  const uint8_t next = slot + 1 == INPUTS ? 0 : slot + 1;
  startConversion(next);

  const uint8_t before = gates;
  gates = closeGateSlot(before);
  edges = countEdges(edges, gates ^ before);
  scan.slots[slot] = reading | gates;
  slot = next;
  if (slot == 0) {
    finished = scan;
    scanIsFinished = true;
    scan.number++;
    scan.edges = edges;
  }
}

// Outputs: steps wait in a queue for their scan, so that the jitter of USB does not reach the pins.

const uint8_t QUEUE = 64;
Step queue[QUEUE];
uint8_t oldest, queued, gatesOut;

// A pin stays high for one cycle more than this, out of 1024.
uint16_t compareValue(uint16_t word) { return max(word >> 6, 1U) - 1; }

void setOutputs(const Step &step) {
  OCR1A = compareValue(step.out1);
  OCR1B = compareValue(step.out2);
  const uint8_t gates = step.out1 & GATE_BITS;
  for (uint8_t gate = 0; gate < GATES; gate++) {
    if (bitRead(gates ^ gatesOut, gate)) {
      digitalWrite(GATE_OUT_PINS[gate], bitRead(gates, gate));
    }
  }
  gatesOut = gates;
}

void playOldest() {
  setOutputs(queue[oldest]);
  oldest = (oldest + 1) % QUEUE;
  queued--;
}

void enqueue(const Step &step) {
  if (queued == QUEUE) {
    playOldest();
  }
  queue[(oldest + queued++) % QUEUE] = step;
}

// Late steps catch up, but no faster than one change of the gates in a scan.
void playSteps(uint16_t scan) {
  const uint8_t gates = gatesOut;
  while (queued && gatesOut == gates && int16_t(scan - queue[oldest].scan) >= 0) {
    playOldest();
  }
}

// The conversation: say hello until Owego does, then send scans for as long as it keeps saying so.

const Hello OUR_HELLO = {{'O', 'W', 'C', 'V'}, VERSION};
PacketReader reader;
uint16_t patience;

void rest() {
  queued = 0;
  setOutputs({0, ZERO_VOLTS, ZERO_VOLTS});
  digitalWrite(LED_BUILTIN, LOW);
}

void receive(uint8_t byte) {
  if (!reader.push(byte)) {
    return;
  }
  Hello hello;
  Step step;
  if (reader.get(hello) && memcmp(&hello, &OUR_HELLO, sizeof hello) == 0) {
    patience = SCANS_TO_GIVE_UP;
    digitalWrite(LED_BUILTIN, HIGH);
  } else if (reader.get(step) && patience) {
    enqueue(step);
  }
}

void endScan(const Scan &scan) {
  if (patience) {
    playSteps(scan.number + 1);
    send(scan);
    if (--patience == 0) {
      rest();
    }
  } else if (scan.number % SCANS_BETWEEN_HELLOS == 0) {
    send(OUR_HELLO);
  }
}

void setup() {
  Serial.begin(BAUD);
  TIMSK0 = 0; // Nothing here needs millis(), and its interrupt would delay the others.

  for (uint8_t gate = 0; gate < GATES; gate++) {
    pinMode(2 + gate, INPUT_PULLUP);
    pinMode(GATE_OUT_PINS[gate], OUTPUT);
  }
  PCMSK2 = GATE_BITS << 2;
  PCICR = _BV(PCIE2);

  // Ten-bit pulse width at 15.6 kHz.
  TCCR1A = _BV(COM1A1) | _BV(COM1B1) | _BV(WGM11) | _BV(WGM10);
  TCCR1B = _BV(WGM12) | _BV(CS10);
  rest();
  pinMode(9, OUTPUT);
  pinMode(10, OUTPUT);
  pinMode(LED_BUILTIN, OUTPUT);

  DIDR0 = _BV(INPUTS) - 1; // A digital input wastes current at half the supply.
  startConversion(0);

  // 16 MHz / 8 / 250 is one slot.
  TCCR2A = _BV(WGM21);
  TCCR2B = _BV(CS21);
  OCR2A = 249;
  TIMSK2 = _BV(OCIE2A);
}

void loop() {
  if (scanIsFinished) {
    Scan scan;
    ATOMIC_BLOCK(ATOMIC_FORCEON) {
      scan = finished;
      scanIsFinished = false;
    }
    endScan(scan);
  }
  const int byte = Serial.read();
  if (byte >= 0) {
    receive(byte);
  }
}
