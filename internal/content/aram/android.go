package aram

import (
	"bytes"
	"fmt"
)

// A Verdict is what Android's UiccCarrierPrivilegeRules makes of a rule.
type Verdict string

// The verdicts.
const (
	Granted   Verdict = "granted"
	Dropped   Verdict = "dropped"
	BreaksAll Verdict = "breaks-all" // the parser gives up, so that no rule of the card counts
)

// Judge returns the verdict on a rule by itself and, unless it is granted, the reason. Like
// Android it stops at the first flaw, so one that drops the rule hides any that follows.
func (r Rule) Judge() (verdict Verdict, reason string) {
	for rest := []byte(r); len(rest) > 0; {
		o, after, err := cut(rest)
		switch {
		case err != nil:
			return BreaksAll, err.Error()
		case o.Tag == TagReference:
			verdict, reason = judgeReference(o.Value)
		case o.Tag == tagAccess:
			verdict, reason = judgeAccess(o.Value)
		default:
			return BreaksAll, fmt.Sprintf("object %02X is neither a reference (E1) nor access rules (E3)", o.Tag)
		}
		if verdict != Granted {
			return verdict, reason
		}
		rest = after
	}
	if hash, _ := r.App(); !isHash(hash) {
		return Dropped, fmt.Sprintf("a hash of %d bytes is that of no certificate", len(hash))
	}
	return Granted, ""
}

func startsWith(b []byte, tag byte) bool { return len(b) > 0 && b[0] == tag }

func judgeReference(b []byte) (Verdict, string) {
	if startsWith(b, TagAID) {
		_, rest, err := cut(b)
		if err != nil {
			return BreaksAll, err.Error()
		}
		if b[1] != 6 || !bytes.HasPrefix(b[2:], carrierAID) {
			return Dropped, "its AID is not FFFFFFFFFFFF"
		}
		b = rest
	}
	if !startsWith(b, tagHash) {
		return Dropped, "its hash (C1) is missing or out of place"
	}
	_, b, err := cut(b)
	switch {
	case err != nil:
		return BreaksAll, err.Error()
	case len(b) == 0:
		return Granted, ""
	case b[0] != tagPackage:
		return Dropped, fmt.Sprintf("object %02X follows its hash", b[0])
	}
	return judgeLast(b, "the package name (CA)")
}

func judgeAccess(b []byte) (Verdict, string) {
	for len(b) > 0 {
		if b[0] == tagPermissions {
			return judgeLast(b, "the permissions (DB)")
		}
		var err error
		_, b, err = cut(b)
		if err != nil {
			return BreaksAll, err.Error()
		}
	}
	return Dropped, "it has no permissions (DB)"
}

func judgeLast(b []byte, what string) (Verdict, string) {
	_, rest, err := cut(b)
	if err != nil {
		return BreaksAll, err.Error()
	}
	if len(rest) > 0 {
		return BreaksAll, what + " must come last"
	}
	return Granted, ""
}
