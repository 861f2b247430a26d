// What the simulated cards are told to do, and the log of what they saw. Both files lie beside the
// library. ../README.md lists the script's keys.
#pragma once

#include <cstdint>
#include <string>

// The value of the last line for this card and key that covers `frame`. Lines that are appended
// to the script take effect at once.
std::string scripted(int card, const std::string &key, int64_t frame, const std::string &otherwise);
int scriptedCards();

std::string besideLibrary(const std::string &name);
void logLine(const std::string &line);

// Logs a client's breach of the driver's rules.
void misuse(const std::string &what);
// Logs one that other clients are known to commit, though Owego must not.
void tolerate(const std::string &what);
