// Package settings turns what a user asks for into the contents of a card's files. It
// does no I/O of its own: it works on [model.Files], which is a card in memory when
// a profile is loaded, and a draft laid over a real card when one is personalised.
package settings

import (
	"simkit/algo/aka"
	"simkit/algo/tuak"
	"simkit/card/ef"
	"simkit/internal/base/value"
	"simkit/internal/content/aram"
	"simkit/internal/content/auth"
)

// Settings is what to change. A zero field leaves the card as it is; an empty list
// that is not nil clears its file.
type Settings struct {
	// Dir is where the relative names of key files start.
	Dir string
	// Warnings are about values that were taken, but may not be what the user meant.
	Warnings []string `json:"-"`

	ICCID  ef.ICCID
	IMSI   ef.IMSI
	MNCLen int
	Home   ef.PLMN // either part may be given, to be checked against the IMSI

	KeySettings
	SequenceSettings

	Mode, ACC    []byte
	Name         *string
	MSISDN, SMSC *ef.Number
	SMSP         []byte // a record of EF.SMSP, of any length

	OperatorName, OperatorShortName *string
	GID                             [2][]byte
	Emergency                       []EmergencyNumber
	EPDG                            []value.Value // entries of EF.ePDGId
	EPDGSelection                   []string

	PLMNs, OPLMNs, HPLMNs, EHPLMNs, FPLMNs []ef.Network
	UST, SST, IST                          []Switch

	Groups    [2][]ef.GroupID // by ef.GroupService
	GroupKeys []GroupKey

	IMPI, Domain string
	IMPU, PCSCF  []string

	Routing     *[2]byte
	Protections []ef.Protection
	SUCIBy      Concealer
	// UnfitKey says that a file gave Protections a value that cannot be a public key, or two
	// keys under one identifier. The file still opens, but [Apply] refuses it.
	UnfitKey  error `json:"-"`
	keepsKeys bool

	PINs
	// ARAM is not in files either, so [Apply] leaves it to its caller too.
	ARAM *aram.Edit `json:",omitempty"`

	Edits []FileEdit
}

// KeySettings describe the subscriber's key.
type KeySettings struct {
	K, OP, OPc           []byte
	RandomK, RandomOPc   bool // it was generated here
	OPOnCard             bool
	Algo, Algo2G, Algo3G auth.Algo
	SRES, RESLen         int
	R                    *[5]byte
	C                    *[5][16]byte
	TUAK                 tuak.Config
}

// SequenceSettings describe the card's sequence numbers.
type SequenceSettings struct {
	// SQN is the network's. The card is left one step behind, so that it accepts both
	// this number and the next.
	SQN aka.SQN
	// ResetSQN moves the card back even if its key stays.
	ResetSQN        bool
	CheckSQN        *bool
	INDBits         *int
	Delta, AgeLimit *uint64
}

// PINs are not in files, so [Apply] leaves them to its caller.
type PINs struct {
	PIN1, PIN2, PUK1, PUK2 *[8]byte
	PIN1Enabled            *bool
}

// A Switch turns one service on or off.
type Switch struct {
	Service int
	On      bool
}

// A GroupKey is V_Ki for one of the two keys of a group.
type GroupKey struct {
	ef.GroupKeyID
	K [16]byte
}

// A Concealer is who computes the SUCI.
type Concealer string

// The choices.
const (
	ByPhone  Concealer = "phone"
	ByCard   Concealer = "card"
	ByNobody Concealer = "off"
)
