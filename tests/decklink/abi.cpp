// Holds vendor/decklink/decklink.h against Blackmagic's headers. Values and signatures are checked
// as this compiles, and slots and interface IDs as it runs.

#include "../../vendor/decklink/decklink.h"

#include <DeckLinkAPI.h>
#include <DeckLinkAPIVersion.h>

#include <cstddef>
#include <cstdio>
#include <cstring>
#include <string>
#include <type_traits>

static_assert(BLACKMAGIC_DECKLINK_API_VERSION == 0x0e010000);

#define VALUE(ours, theirs) static_assert(uint32_t(ours) == uint32_t(theirs))
VALUE(DL_OK, S_OK);
VALUE(DL_NO_INTERFACE, E_NOINTERFACE);
VALUE(DL_BAD_POINTER, E_POINTER);
VALUE(DL_FAILED, E_FAIL);
VALUE(DL_IN_USE, E_ACCESSDENIED);
VALUE(DL_DETECTS_FORMAT, BMDDeckLinkSupportsInputFormatDetection);
VALUE(DL_HAS_CLOCK_TRIM, BMDDeckLinkSupportsClockTimingAdjustment);
VALUE(DL_PERSISTENT_ID, BMDDeckLinkPersistentID);
VALUE(DL_INPUT_CONNECTIONS, BMDDeckLinkVideoInputConnections);
VALUE(DL_OUTPUT_CONNECTIONS, BMDDeckLinkVideoOutputConnections);
VALUE(DL_SOUND_INPUTS, BMDDeckLinkAudioInputConnections);
VALUE(DL_DIRECTIONS, BMDDeckLinkVideoIOSupport);
VALUE(DL_DUPLEX, BMDDeckLinkDuplex);
VALUE(DL_MINIMUM_PREROLL, BMDDeckLinkMinimumPrerollFrames);
VALUE(DL_INPUT_CONNECTION, bmdDeckLinkConfigVideoInputConnection);
VALUE(DL_OUTPUT_CONNECTION, bmdDeckLinkConfigVideoOutputConnection);
VALUE(DL_ANALOG_INPUT, bmdDeckLinkConfigAnalogVideoInputFlags);
VALUE(DL_ANALOG_OUTPUT, bmdDeckLinkConfigAnalogVideoOutputFlags);
VALUE(DL_CLOCK_TRIM, bmdDeckLinkConfigClockTimingAdjustment);
VALUE(DL_FLICKER_REMOVAL, bmdDeckLinkConfigFieldFlickerRemoval);
VALUE(DL_LOW_LATENCY, bmdDeckLinkConfigLowLatencyVideoOutput);
VALUE(DL_LEVEL_A, bmdDeckLinkConfigSMPTELevelAOutput);
VALUE(DL_PSF, bmdDeckLinkConfigOutput1080pAsPsF);
VALUE(DL_SDI, bmdVideoConnectionSDI);
VALUE(DL_HDMI, bmdVideoConnectionHDMI);
VALUE(DL_OPTICAL, bmdVideoConnectionOpticalSDI);
VALUE(DL_COMPONENT, bmdVideoConnectionComponent);
VALUE(DL_COMPOSITE, bmdVideoConnectionComposite);
VALUE(DL_S_VIDEO, bmdVideoConnectionSVideo);
VALUE(DL_SOUND_CONNECTION, bmdDeckLinkConfigAudioInputConnection);
VALUE(DL_EMBEDDED, bmdAudioConnectionEmbedded);
VALUE(DL_AES, bmdAudioConnectionAESEBU);
VALUE(DL_ANALOG, bmdAudioConnectionAnalog);
VALUE(DL_XLR, bmdAudioConnectionAnalogXLR);
VALUE(DL_RCA, bmdAudioConnectionAnalogRCA);
VALUE(DL_48_KHZ, bmdAudioSampleRate48kHz);
VALUE(DL_32_BITS, bmdAudioSampleType32bitInteger);
VALUE(DL_TIMESTAMPED, bmdAudioOutputStreamTimestamped);
VALUE(DL_CAPTURES, bmdDeviceSupportsCapture);
VALUE(DL_PLAYS, bmdDeviceSupportsPlayback);
VALUE(DL_FULL_DUPLEX, bmdDuplexFull);
VALUE(DL_HALF_DUPLEX, bmdDuplexHalf);
VALUE(DL_INACTIVE, bmdDuplexInactive);
VALUE(DL_SETUP_7_5_IRE, bmdAnalogVideoFlagCompositeSetup75);
VALUE(DL_UYVY, bmdFormat8BitYUV);
VALUE(DL_V210, bmdFormat10BitYUV);
VALUE(DL_BGRA, bmdFormat8BitBGRA);
VALUE(DL_BOTTOM_FIRST, bmdLowerFieldFirst);
VALUE(DL_TOP_FIRST, bmdUpperFieldFirst);
VALUE(DL_DETECT_FORMAT, bmdVideoInputEnableFormatDetection);
VALUE(DL_SIGNAL_IS_RGB, bmdDetectedVideoInputRGB444);
VALUE(DL_NO_SIGNAL, bmdFrameHasNoInputSource);
VALUE(DL_SHOWN, bmdOutputFrameCompleted);
VALUE(DL_SHOWN_LATE, bmdOutputFrameDisplayedLate);
VALUE(DL_DROPPED, bmdOutputFrameDropped);
VALUE(DL_FLUSHED, bmdOutputFrameFlushed);
VALUE(DL_REFERENCE_LOCKED, bmdReferenceLocked);

namespace {

int mistakes = 0;

void expect(bool right, const char *what) {
  if (!right) {
    std::fprintf(stderr, "decklink.h is wrong about %s\n", what);
    ++mistakes;
  }
}

template <class A, class B> constexpr bool passedAlike() {
  using ToA = std::remove_pointer_t<A>;
  using ToB = std::remove_pointer_t<B>;
  if constexpr (std::is_pointer_v<A> && std::is_pointer_v<B>) {
    if constexpr (std::is_void_v<ToA>)
      return std::is_void_v<ToB> || std::is_class_v<ToB>;
    else
      return passedAlike<ToA, ToB>();
  } else {
    return std::is_same_v<A, B> || (std::is_same_v<A, DlIid> && std::is_same_v<B, REFIID>);
  }
}
static_assert(sizeof(DlIid) == sizeof(REFIID) && alignof(DlIid) == alignof(REFIID));

// Where a virtual method lies in its table, by the Itanium C++ ABI and its ARM variant.
template <class Table, class Result, class... Ours, class Interface, class SdkResult, class... Args>
size_t offsetOf(Result (*Table::*)(void *, Ours...), SdkResult (Interface::*method)(Args...)) {
  static_assert(passedAlike<Result, SdkResult>() && (passedAlike<Ours, Args>() && ...));
  size_t offset;
  std::memcpy(&offset, &method, sizeof offset);
  return offset & ~size_t{1};
}

std::string written(REFIID iid) {
  unsigned char bytes[16];
  std::memcpy(bytes, &iid, sizeof bytes);
  std::string text;
  for (int i = 0; i < 16; ++i) {
    char digits[3];
    std::snprintf(digits, sizeof digits, "%02X", bytes[i]);
    text += i == 4 || i == 6 || i == 8 || i == 10 ? "-" : "";
    text += digits;
  }
  return text;
}

} // namespace

#define IID(ours, theirs) expect(written(theirs) == ours, #ours)
#define SLOT(table, ours, theirs)                                                                  \
  expect(offsetof(table, ours) == offsetOf(&table::ours, &theirs), #table "." #ours)

int main() {
  IID(DL_IID_UNKNOWN, IID_IUnknown);
  IID(DL_IID_ATTRIBUTES, IID_IDeckLinkProfileAttributes);
  IID(DL_IID_SETTINGS, IID_IDeckLinkConfiguration);
  IID(DL_IID_INPUT, IID_IDeckLinkInput);
  IID(DL_IID_OUTPUT, IID_IDeckLinkOutput);
  IID(DL_IID_INPUT_LISTENER, IID_IDeckLinkInputCallback);
  IID(DL_IID_OUTPUT_LISTENER, IID_IDeckLinkVideoOutputCallback);

  SLOT(DlUnknown, query, IUnknown::QueryInterface);
  SLOT(DlUnknown, retain, IUnknown::AddRef);
  SLOT(DlUnknown, release, IUnknown::Release);
  SLOT(DlList, next, IDeckLinkIterator::Next);
  SLOT(DlList, next, IDeckLinkDisplayModeIterator::Next);
  SLOT(DlCard, name, IDeckLink::GetDisplayName);
  SLOT(DlAttributes, flag, IDeckLinkProfileAttributes::GetFlag);
  SLOT(DlAttributes, number, IDeckLinkProfileAttributes::GetInt);
  SLOT(DlSettings, set_flag, IDeckLinkConfiguration::SetFlag);
  SLOT(DlSettings, set_number, IDeckLinkConfiguration::SetInt);
  SLOT(DlSettings, number, IDeckLinkConfiguration::GetInt);
  SLOT(DlMode, code, IDeckLinkDisplayMode::GetDisplayMode);
  SLOT(DlMode, width, IDeckLinkDisplayMode::GetWidth);
  SLOT(DlMode, height, IDeckLinkDisplayMode::GetHeight);
  SLOT(DlMode, frame_period, IDeckLinkDisplayMode::GetFrameRate);
  SLOT(DlMode, field_order, IDeckLinkDisplayMode::GetFieldDominance);
  SLOT(DlFrame, width, IDeckLinkVideoFrame::GetWidth);
  SLOT(DlFrame, height, IDeckLinkVideoFrame::GetHeight);
  SLOT(DlFrame, row_bytes, IDeckLinkVideoFrame::GetRowBytes);
  SLOT(DlFrame, pixels, IDeckLinkVideoFrame::GetPixelFormat);
  SLOT(DlFrame, flags, IDeckLinkVideoFrame::GetFlags);
  SLOT(DlFrame, bytes, IDeckLinkVideoFrame::GetBytes);
  SLOT(DlCapturedFrame, stream_time, IDeckLinkVideoInputFrame::GetStreamTime);
  SLOT(DlCapturedFrame, captured_at, IDeckLinkVideoInputFrame::GetHardwareReferenceTimestamp);
  SLOT(DlSoundPacket, samples, IDeckLinkAudioInputPacket::GetSampleFrameCount);
  SLOT(DlSoundPacket, bytes, IDeckLinkAudioInputPacket::GetBytes);
  SLOT(DlInput, modes, IDeckLinkInput::GetDisplayModeIterator);
  SLOT(DlInput, enable, IDeckLinkInput::EnableVideoInput);
  SLOT(DlInput, disable, IDeckLinkInput::DisableVideoInput);
  SLOT(DlInput, enable_sound, IDeckLinkInput::EnableAudioInput);
  SLOT(DlInput, disable_sound, IDeckLinkInput::DisableAudioInput);
  SLOT(DlInput, start, IDeckLinkInput::StartStreams);
  SLOT(DlInput, stop, IDeckLinkInput::StopStreams);
  SLOT(DlInput, pause, IDeckLinkInput::PauseStreams);
  SLOT(DlInput, flush, IDeckLinkInput::FlushStreams);
  SLOT(DlInput, set_listener, IDeckLinkInput::SetCallback);
  SLOT(DlOutput, modes, IDeckLinkOutput::GetDisplayModeIterator);
  SLOT(DlOutput, enable, IDeckLinkOutput::EnableVideoOutput);
  SLOT(DlOutput, disable, IDeckLinkOutput::DisableVideoOutput);
  SLOT(DlOutput, new_frame, IDeckLinkOutput::CreateVideoFrame);
  SLOT(DlOutput, schedule, IDeckLinkOutput::ScheduleVideoFrame);
  SLOT(DlOutput, set_listener, IDeckLinkOutput::SetScheduledFrameCompletionCallback);
  SLOT(DlOutput, enable_sound, IDeckLinkOutput::EnableAudioOutput);
  SLOT(DlOutput, disable_sound, IDeckLinkOutput::DisableAudioOutput);
  SLOT(DlOutput, begin_preroll, IDeckLinkOutput::BeginAudioPreroll);
  SLOT(DlOutput, end_preroll, IDeckLinkOutput::EndAudioPreroll);
  SLOT(DlOutput, schedule_sound, IDeckLinkOutput::ScheduleAudioSamples);
  SLOT(DlOutput, start, IDeckLinkOutput::StartScheduledPlayback);
  SLOT(DlOutput, stop, IDeckLinkOutput::StopScheduledPlayback);
  SLOT(DlOutput, stream_time, IDeckLinkOutput::GetScheduledStreamTime);
  SLOT(DlOutput, reference, IDeckLinkOutput::GetReferenceStatus);
  SLOT(DlOutput, completed_at, IDeckLinkOutput::GetFrameCompletionReferenceTimestamp);
  SLOT(DlInputListener, format_changed, IDeckLinkInputCallback::VideoInputFormatChanged);
  SLOT(DlInputListener, frame_arrived, IDeckLinkInputCallback::VideoInputFrameArrived);
  SLOT(DlOutputListener, frame_completed, IDeckLinkVideoOutputCallback::ScheduledFrameCompleted);
  SLOT(DlOutputListener, stopped, IDeckLinkVideoOutputCallback::ScheduledPlaybackHasStopped);
  return mistakes != 0;
}
