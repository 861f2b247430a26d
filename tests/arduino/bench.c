// A test bench: an ATmega328P at 16 MHz in simavr, never faster than real time.
//
//   bench FIRMWARE.elf PORT
//
// Its serial port is PORT if that exists, or else a new pseudo-terminal that PORT is linked to.
// It answers each line of its input with one line, and ends when its input does.
//
//   adc N MILLIVOLTS    puts a voltage on pin AN
//   pin N LEVEL         drives pin DN, from D2 to D5
//   pulse N MICROS      pulls that pin low for so long
//   wait MICROS         lets that much of the chip's time pass
//   hold, release       between these, time passes only when a command says so
//   probe N             answers, for pin DN: its level, how often it has risen, the length in
//                       cycles of its last pulse, and the cycles between its last two rises

#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_timer.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

enum { CYCLES_PER_MICRO = 16, SLICE_MICROS = 250, PINS = 14 };

typedef struct {
  unsigned level, rises;
  avr_cycle_count_t rose, width, period;
} Probe;

static avr_t *chip;
static int port;
static bool uart_has_room, is_held;
static Probe probes[PINS];

static avr_irq_t *uart(int line) { return avr_io_getirq(chip, AVR_IOCTL_UART_GETIRQ('0'), line); }

static avr_irq_t *pin(unsigned number) {
  return avr_io_getirq(chip, AVR_IOCTL_IOPORT_GETIRQ(number < 8 ? 'D' : 'B'), number % 8);
}

static void on_byte(avr_irq_t *, uint32_t value, void *) {
  const uint8_t byte = value;
  // As on a real board, what nobody reads is lost.
  (void)!write(port, &byte, 1);
}

static void on_flow(avr_irq_t *line, uint32_t, void *) {
  uart_has_room = line == uart(UART_IRQ_OUT_XON);
}

static void on_pin(avr_irq_t *, uint32_t value, void *context) {
  Probe *probe = context;
  const unsigned level = value & 1;
  if (level && !probe->level) {
    probe->rises++;
    probe->period = chip->cycle - probe->rose;
    probe->rose = chip->cycle;
  } else if (!level && probe->level) {
    probe->width = chip->cycle - probe->rose;
  }
  probe->level = level;
}

// An outside drive beats the pull-up, which simavr would otherwise apply at each write to the port.
static void drive(unsigned number, bool level) {
  static avr_ioport_external_t outside = {.name = 'D'};
  outside.mask |= 1 << number;
  outside.value = (outside.value & ~(1 << number)) | level << number;
  avr_ioctl(chip, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &outside);
  avr_raise_irq(pin(number), level);
}

// In ten-bit PWM, simavr 1.6 reads a compare register only as the timer starts. The chip reads it
// in every period, and holds the pin high for one cycle more than it says.
static void reload_compares(void) {
  for (avr_io_t *io = chip->io_port; io; io = io->next) {
    avr_timer_t *timer = (avr_timer_t *)io;
    if (strcmp(io->kind, "timer") == 0 && timer->name == '1') {
      for (avr_timer_comp_t *it = timer->comp; it < timer->comp + 2; it++) {
        it->comp_cycles = (chip->data[it->r_ocrh] << 8 | chip->data[it->r_ocr]) + 1;
      }
    }
  }
}

static void open_port(const char *path) {
  struct termios raw = {.c_cflag = CREAD | CLOCAL | B500000};
  cfmakeraw(&raw);
  port = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (port >= 0) {
    tcsetattr(port, TCSANOW, &raw);
    return;
  }
  int far_end;
  if (openpty(&port, &far_end, NULL, &raw, NULL) || symlink(ttyname(far_end), path)) {
    err(1, "%s", path);
  }
  fcntl(port, F_SETFL, O_NONBLOCK);
}

static void power_up(const char *path) {
  static elf_firmware_t firmware;
  if (elf_read_firmware(path, &firmware)) {
    errx(1, "cannot load %s", path);
  }
  firmware.frequency = CYCLES_PER_MICRO * 1000000;
  firmware.vcc = firmware.avcc = firmware.aref = 5000;
  chip = avr_make_mcu_by_name("atmega328p");
  avr_init(chip);
  avr_load_firmware(chip, &firmware);
  chip->run_cycle_limit = 4 * CYCLES_PER_MICRO;

  uint32_t no_echo_or_sleep = 0;
  avr_ioctl(chip, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_or_sleep);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, NULL);
  for (unsigned number = 2; number < PINS; number++) {
    avr_irq_register_notify(pin(number), on_pin, &probes[number]);
  }
}

static double now_micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static void run_slice(unsigned micros) {
  const double due = now_micros() + micros;
  reload_compares();
  uint8_t byte;
  while (uart_has_room && read(port, &byte, 1) == 1) {
    avr_raise_irq(uart(UART_IRQ_INPUT), byte);
  }
  for (const avr_cycle_count_t end = chip->cycle + micros * CYCLES_PER_MICRO; chip->cycle < end;) {
    if (avr_run(chip) != cpu_Running) {
      errx(1, "the firmware has stopped");
    }
  }
  const double early = due - now_micros();
  if (early > 0) {
    usleep(early);
  }
}

static void run(unsigned micros) {
  for (; micros > SLICE_MICROS; micros -= SLICE_MICROS) {
    run_slice(SLICE_MICROS);
  }
  run_slice(micros);
}

static void obey(const char *line, FILE *answer) {
  unsigned number, value;
  if (sscanf(line, "adc %u %u", &number, &value) == 2 && number < 6) {
    avr_raise_irq(avr_io_getirq(chip, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + number), value);
  } else if (sscanf(line, "pin %u %u", &number, &value) == 2 && number < 8) {
    drive(number, value);
  } else if (sscanf(line, "pulse %u %u", &number, &value) == 2 && number < 8) {
    drive(number, false);
    run(value);
    drive(number, true);
  } else if (sscanf(line, "wait %u", &value) == 1) {
    run(value);
  } else if (strcmp(line, "hold\n") == 0 || strcmp(line, "release\n") == 0) {
    is_held = line[0] == 'h';
  } else if (sscanf(line, "probe %u", &number) == 1 && number < PINS) {
    const Probe *probe = &probes[number];
    fprintf(answer, "%u %u %llu %llu", probe->level, probe->rises, (unsigned long long)probe->width,
            (unsigned long long)probe->period);
  } else {
    errx(2, "cannot understand: %s", line);
  }
  fputc('\n', answer);
  fflush(answer);
}

int main(int count, char **arguments) {
  if (count != 3) {
    errx(2, "usage: bench FIRMWARE.elf PORT");
  }
  // simavr talks on the standard output, so the answers keep that for themselves.
  FILE *answer = fdopen(dup(STDOUT_FILENO), "w");
  dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
  setvbuf(stdin, NULL, _IONBF, 0);
  open_port(arguments[2]);
  power_up(arguments[1]);

  for (char line[64];;) {
    if (!is_held && poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) < 1) {
      run(SLICE_MICROS);
    } else if (fgets(line, sizeof line, stdin)) {
      obey(line, answer);
    } else {
      return 0;
    }
  }
}
