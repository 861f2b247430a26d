// Reference counting that reports leaks, and objects that are released too often.
#pragma once

#include "script.h"

#include <DeckLinkAPI.h>

#include <atomic>
#include <cstring>

inline bool operator==(const REFIID &a, const REFIID &b) { return !std::memcmp(&a, &b, sizeof a); }

// Logs "objects held" and "all released" as the number of live objects leaves and returns to 0.
void countObjects(int change);

// Stores a result, unless the client passed NULL for it.
template <class T, class Value> HRESULT give(T *place, Value value) {
  if (place)
    *place = value;
  return S_OK;
}

// An object's memory is never freed, so that use after its last release can be reported.
template <class Interface, const REFIID &iid> class Object : public Interface {
public:
  Object() { countObjects(1); }

  HRESULT QueryInterface(REFIID wanted, void **object) override {
    *object = nullptr;
    if (wanted != iid && wanted != IID_IUnknown)
      return E_NOINTERFACE;
    AddRef();
    return give(object, static_cast<Interface *>(this));
  }

  ULONG AddRef() override {
    const long before = references++;
    if (before <= 0)
      misuse("a released object was retained");
    return before + 1;
  }

  ULONG Release() override {
    const long left = --references;
    if (left < 0)
      misuse("an object was released too often");
    if (left == 0) {
      retire();
      countObjects(-1);
    }
    return left;
  }

protected:
  virtual void retire() {}

private:
  std::atomic<long> references = 1;
};

// Holds a client's callback object, and tries its QueryInterface as newer drivers do.
template <class Interface> void replaceCallback(Interface *&held, Interface *next, REFIID iid) {
  if (next) {
    next->AddRef();
    for (REFIID wanted : {iid, IID_IUnknown}) {
      void *answer = nullptr;
      if (next->QueryInterface(wanted, &answer) == S_OK && answer == next)
        next->Release();
      else
        tolerate("a callback denies its own interface");
    }
    if (void *answer; next->QueryInterface(IID_IDeckLinkKeyer, &answer) != E_NOINTERFACE)
      misuse("a callback claims an interface that it lacks");
  }
  if (held)
    held->Release();
  held = next;
}
