package apdu

import "fmt"

// SW is a status word. It is also an error, so that errors.Is finds a refusal
// under the context that a caller adds.
type SW uint16

// The status words of TS 102 221, 10.2.1. Those that end in 00 and carry a count
// take it with [SW.With].
const (
	OK               SW = 0x9000
	CommandWaiting   SW = 0x9100 // with the length of a proactive command
	ToolkitBusy      SW = 0x9300
	MaxReached       SW = 0x9850
	WrongMAC         SW = 0x9862
	NoSuchContext    SW = 0x9864
	DataWaiting      SW = 0x6100 // with the length to ask GET RESPONSE for
	Warning          SW = 0x6200
	NoMatch          SW = 0x6282
	FileDeactivated  SW = 0x6283
	WrongPIN         SW = 0x63C0 // with the tries left
	MemoryProblem    SW = 0x6581
	WrongLength      SW = 0x6700
	NoSuchChannel    SW = 0x6881
	NoSecureMessages SW = 0x6882
	WrongStructure   SW = 0x6981
	AccessDenied     SW = 0x6982
	PINBlocked       SW = 0x6983
	Invalidated      SW = 0x6984
	NotAllowed       SW = 0x6985
	NoFileSelected   SW = 0x6986
	WrongData        SW = 0x6A80
	NotSupported     SW = 0x6A81
	FileNotFound     SW = 0x6A82
	RecordNotFound   SW = 0x6A83
	NoSpace          SW = 0x6A84
	WrongParameters  SW = 0x6A86
	LengthMismatch   SW = 0x6A87
	NoSuchReference  SW = 0x6A88
	FileExists       SW = 0x6A89
	NameExists       SW = 0x6A8A
	WrongOffset      SW = 0x6B00
	WrongLe          SW = 0x6C00 // with the right length
	UnknownCommand   SW = 0x6D00
	UnknownClass     SW = 0x6E00
	Technical        SW = 0x6F00
)

// The warnings of RETRIEVE DATA and SET DATA after any block but the last, and their
// forms for when a proactive command waits (TS 102 221, 10.2.1.3).
const (
	MoreData               SW = 0x62F1
	MoreDataAndCommand     SW = 0x62F2
	MoreExpected           SW = 0x63F1
	MoreExpectedAndCommand SW = 0x63F2
)

// The status words that class A0 has instead (TS 51.011, 9.4).
const (
	GSMDataWaiting    SW = 0x9F00 // with the length
	GSMMemoryProblem  SW = 0x9240
	GSMNoFileSelected SW = 0x9400
	GSMOutOfRange     SW = 0x9402
	GSMNotFound       SW = 0x9404
	GSMWrongStructure SW = 0x9408
	GSMNoPIN          SW = 0x9802
	GSMAccessDenied   SW = 0x9804 // also a wrong PIN
	GSMPINStatus      SW = 0x9808
	GSMInvalidated    SW = 0x9810
	GSMPINBlocked     SW = 0x9840
)

// SW1 returns the first byte.
func (s SW) SW1() byte { return byte(s >> 8) }

// SW2 returns the second byte.
func (s SW) SW2() byte { return byte(s) }

// With adds a count to a status word. A length of 256 is coded as 00.
func (s SW) With(n int) SW { return s | SW(byte(n)) }

// Length returns the length that the second byte announces, 1 to 256.
func (s SW) Length() int { return int(s.SW2()-1) + 1 }

// Success reports whether the command was carried out and nothing is left to fetch
// but, perhaps, a proactive command.
func (s SW) Success() bool { return s == OK || s.SW1() == 0x91 || s&0xFFF0 == 0x9200 }

// Completes is [SW.Success] for a caller that knows the instruction. After one that changes a
// file, 63Cx says that the card's memory took x retries (TS 102 221, 10.2.1.3). After any other,
// as after VERIFY, it is a refusal.
func (s SW) Completes(ins Instruction) bool {
	switch ins {
	case UpdateBinary, UpdateRecord, Increase, SetData, Activate, Deactivate, CreateFile, DeleteFile, ResizeFile:
		return s.Success() || s&0xFFF0 == WrongPIN
	}
	return s.Success()
}

// Tries returns the tries left that a VERIFY reported, if it did.
func (s SW) Tries() (n int, ok bool) {
	if s&0xFFF0 == WrongPIN {
		return int(s & 0xF), true
	}
	return 0, s == PINBlocked || s == GSMPINBlocked
}

func (s SW) Error() string { return fmt.Sprintf("%s (%04X)", s.Meaning(), uint16(s)) }

// Is makes a status word of class A0 match its counterpart of a UICC.
func (s SW) Is(target error) bool {
	uicc, ok := uiccEquivalents[s]
	return ok && target == error(uicc)
}

var uiccEquivalents = map[SW]SW{
	GSMMemoryProblem: MemoryProblem, GSMNoFileSelected: NoFileSelected, GSMOutOfRange: RecordNotFound,
	GSMNotFound: FileNotFound, GSMWrongStructure: WrongStructure, GSMNoPIN: NoSuchReference,
	GSMAccessDenied: AccessDenied, GSMPINStatus: NotAllowed, GSMInvalidated: Invalidated, GSMPINBlocked: PINBlocked,
}

// Meaning says in words what the status word reports.
func (s SW) Meaning() string {
	if meaning, ok := meanings[s]; ok {
		return meaning
	}
	if uicc, ok := uiccEquivalents[s]; ok {
		return uicc.Meaning()
	}
	switch s.SW1() {
	case 0x61, 0x9F:
		return fmt.Sprintf("%d bytes of response wait", s.Length())
	case 0x91:
		return fmt.Sprintf("done; a proactive command of %d bytes waits", s.Length())
	case 0x92:
		if s.Success() {
			return fmt.Sprintf("done; internal retries: %d", s.SW2())
		}
	case 0x9E:
		return fmt.Sprintf("the download failed; %d bytes of response wait", s.Length())
	case 0x6C, 0x67:
		return fmt.Sprintf("wrong length; ask for %d bytes", s.Length())
	case 0x62, 0x63:
		if n, ok := s.Tries(); ok {
			return fmt.Sprintf("not verified; tries left: %d", n)
		}
		return "warning"
	}
	return "unknown status"
}

// MeaningAfter is [SW.Meaning] for a caller that knows the instruction.
func (s SW) MeaningAfter(ins Instruction) string {
	if s.Completes(ins) && !s.Success() {
		return fmt.Sprintf("done; internal retries: %d", s&0xF)
	}
	return s.Meaning()
}

var meanings = map[SW]string{
	OK: "done", ToolkitBusy: "the toolkit is busy", MaxReached: "the maximum value is reached",
	WrongMAC: "wrong MAC", NoSuchContext: "security context not supported", NoMatch: "end of file, or no match",
	FileDeactivated: "the selected file is deactivated", MemoryProblem: "memory problem", WrongLength: "wrong length",
	NoSuchChannel: "logical channel not open", NoSecureMessages: "secure messaging not supported",
	WrongStructure: "the command does not suit the file's structure", AccessDenied: "access denied",
	PINBlocked: "the PIN or key is blocked", Invalidated: "the file or PIN is deactivated",
	NotAllowed: "conditions of use not satisfied", NoFileSelected: "no file is selected", WrongData: "wrong data",
	NotSupported: "function not supported", FileNotFound: "file not found", RecordNotFound: "record not found",
	NoSpace: "not enough memory", WrongParameters: "wrong P1 or P2", LengthMismatch: "the length does not suit P1 and P2",
	NoSuchReference: "no such PIN, key or data object", FileExists: "the file exists", NameExists: "the application name exists",
	WrongOffset: "wrong P1, P2 or offset", UnknownCommand: "unknown instruction", UnknownClass: "class not supported",
	Technical: "technical problem", GSMAccessDenied: "access denied, or a wrong PIN", GSMOutOfRange: "out of range",
	MoreData: "more data is available", MoreDataAndCommand: "more data is available, and a proactive command waits",
	MoreExpected: "more data is expected", MoreExpectedAndCommand: "more data is expected, and a proactive command waits",
}
