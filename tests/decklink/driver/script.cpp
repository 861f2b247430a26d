#include "script.h"

#include <algorithm>
#include <dlfcn.h>
#include <fstream>
#include <mutex>
#include <sstream>
#include <vector>

namespace {

struct Line {
  int card = 0;
  std::string key, value;
  int64_t from = 0, until = INT64_MAX;
};

struct Script {
  std::mutex mutex;
  std::ifstream file{besideLibrary("script")};
  std::string unfinished;
  std::vector<Line> lines;

  void readOn() {
    file.clear();
    for (char c; file.get(c);) {
      if (c != '\n') {
        unfinished += c;
        continue;
      }
      std::istringstream words(unfinished);
      unfinished.clear();
      Line line;
      if (!(words >> line.card >> line.key >> line.value))
        continue;
      if (int64_t frame; words >> frame)
        line.from = frame;
      if (int64_t frame; words >> frame)
        line.until = frame;
      lines.push_back(line);
    }
  }
};

// Never destroyed, since a client may exit while a card's thread runs.
Script &script() {
  static Script &only = *new Script;
  return only;
}

} // namespace

std::string scripted(int card, const std::string &key, int64_t frame,
                     const std::string &otherwise) {
  std::lock_guard lock(script().mutex);
  script().readOn();
  std::string value = otherwise;
  for (const Line &line : script().lines)
    if (line.card == card && line.key == key && line.from <= frame && frame < line.until)
      value = line.value;
  return value;
}

int scriptedCards() {
  std::lock_guard lock(script().mutex);
  script().readOn();
  int cards = 0;
  for (const Line &line : script().lines)
    cards = std::max(cards, line.card + 1);
  return cards;
}

std::string besideLibrary(const std::string &name) {
  Dl_info library;
  dladdr(reinterpret_cast<void *>(&besideLibrary), &library);
  std::string path = library.dli_fname;
  return path.substr(0, path.rfind('/') + 1) + name;
}

void logLine(const std::string &line) {
  std::ofstream(besideLibrary("log"), std::ios::app) << line + '\n';
}

void misuse(const std::string &what) { logLine("misuse: " + what); }

void tolerate(const std::string &what) { logLine("tolerated: " + what); }
