package hsm_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"

	"simkit/hsm"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
)

const (
	sharedHandle  = 0x81000001
	ownerPassword = "the owner's\x00password"
	imaPCR        = 10
	pinWithZero   = "1005" // its SHA-256 has a zero byte in the middle
)

// frozen returns a TPM with no persistent key, and what version 1 sealed on it: with no policy,
// with PIN 2468 and PCR 7, with pinWithZero, and with that and PCR 7.
func frozen(t *testing.T) (socket string, sealed [][]byte, key hsm.DataKey) {
	const sample = "../testdata/formats/tpm-v1"
	lines := bytes.Fields([]byte(testkit.ReadFile(t, sample+".jsonl")))
	return rig.FrozenTPM(t, sample+".permall"), lines, hsm.DataKey([]byte("the data key of a frozen sample."))
}

func handles(t *testing.T, socket string, first uint32) []tpm2.TPMHandle {
	held := rig.OnTPM(t, socket, tpm2.GetCapability{Capability: tpm2.TPMCapHandles, Property: first, PropertyCount: 8})
	return testkit.Must(held.CapabilityData.Data.Handles()).Handle
}

// wantTidy checks the TPM's own count of wrong PINs, and that no object or session is left.
func wantTidy(t *testing.T, socket string, wrongPINs uint32) {
	t.Helper()
	got := rig.OnTPM(t, socket, tpm2.GetCapability{Capability: tpm2.TPMCapTPMProperties, Property: uint32(tpm2.TPMPTLockoutCounter), PropertyCount: 1})
	if n := testkit.Must(got.CapabilityData.Data.TPMProperties()).TPMProperty[0].Value; n != wrongPINs {
		t.Errorf("the TPM has counted %d wrong PINs, want %d", n, wrongPINs)
	}
	if left := slices.Concat(handles(t, socket, 0x80000000), handles(t, socket, 0x02000000)); len(left) > 0 {
		t.Errorf("handles are left: %X", left)
	}
}

// otherRoot is a storage key that differs from the standard one, as another program's may.
func otherRoot(change func(*tpm2.TPMAObject)) tpm2.TPMTPublic {
	template := tpm2.ECCSRKTemplate
	template.Unique = tpm2.NewTPMUPublicID(tpm2.TPMAlgECC, &tpm2.TPMSECCPoint{})
	change(&template.ObjectAttributes)
	return template
}

func TestFrozenSlotsOpenWithEveryPIN(t *testing.T) {
	t.Parallel()
	socket, sealed, key := frozen(t)
	for n, pin := range []string{"", "2468", pinWithZero, pinWithZero} {
		unseals(t, hsm.TPM{Path: socket, PIN: pin}, sealed[n], key, nil)
	}
	if kept := handles(t, socket, 0x81000000); len(kept) > 0 {
		t.Errorf("unsealing left persistent keys: %X", kept)
	}
	wantTidy(t, socket, 0)
}

func TestAFrozenSlotOpensBesideAnotherRootAndWithTheOwnerPassword(t *testing.T) {
	t.Parallel()
	socket, sealed, key := frozen(t)
	rig.Persist(t, socket, sharedHandle, otherRoot(func(*tpm2.TPMAObject) {}), "")
	tpm := hsm.TPM{Path: socket, PIN: "2468", OwnerPassword: "not needed yet"}
	unseals(t, tpm, sealed[1], key, nil)

	rig.SetOwnerPassword(t, socket, ownerPassword)
	for password, want := range map[string]error{"": hsm.ErrNeedOwnerPassword, "2468": hsm.ErrWrongOwnerPassword, ownerPassword: nil} {
		tpm.OwnerPassword = password
		unseals(t, tpm, sealed[1], key, want)
	}
	wantTidy(t, socket, 0)
}

func TestANewSlotOutlastsAnOwnerPasswordAndHarmsNoKey(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		change   func(*tpm2.TPMAObject) // nil for a vacant handle
		password string
		wantKeys int
	}{
		"vacant":                   {nil, "", 1},
		"another root":             {func(*tpm2.TPMAObject) {}, "", 1},
		"a root with a password":   {func(*tpm2.TPMAObject) {}, "x", 2},
		"a root that counts tries": {func(is *tpm2.TPMAObject) { is.NoDA = false }, "x", 2},
		"a root with a policy":     {func(is *tpm2.TPMAObject) { is.UserWithAuth = false }, "", 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tpm, key := hsm.TPM{Path: rig.TPM(t), PIN: pinWithZero}, hsm.NewDataKey()
			shared := func() []byte {
				return rig.OnTPM(t, tpm.Path, tpm2.ReadPublic{ObjectHandle: tpm2.TPMHandle(sharedHandle)}).Name.Buffer
			}
			var before []byte
			if c.change != nil {
				rig.Persist(t, tpm.Path, sharedHandle, otherRoot(c.change), c.password)
				before = shared()
			}
			sealed := testkit.Must(tpm.Seal(key))
			rig.SetOwnerPassword(t, tpm.Path, ownerPassword)
			unseals(t, tpm, sealed, key, nil)
			unseals(t, tpm, testkit.Must(tpm.Seal(key)), key, nil)
			if kept := handles(t, tpm.Path, 0x81000000); len(kept) != c.wantKeys || before != nil && !bytes.Equal(shared(), before) {
				t.Errorf("the persistent keys are %X, want %d and the first unchanged", kept, c.wantKeys)
			}
			if !bytes.Equal(testkit.Must(tpm.Root()), testkit.Must(hsm.PolicyOf(sealed)).Root) {
				t.Error("Root names another key than Seal used")
			}
			wantTidy(t, tpm.Path, 0)
		})
	}
}

func TestTheOwnerPasswordIsNeededOnceAndStaysOffTheBus(t *testing.T) {
	t.Parallel()
	socket, key := rig.TPM(t), hsm.NewDataKey()
	rig.SetOwnerPassword(t, socket, ownerPassword)
	proxy := rig.ProxyTPM(t, socket, func(_ transport.TPM, code tpm2.TPMCC, command []byte) tpm2.TPMRC {
		if bytes.Contains(command, []byte(ownerPassword[:8])) {
			t.Error("the password is on the bus")
		}
		if code == tpm2.TPMCCStartAuthSession && bytes.Equal(command[10:14], testkit.Hex("40000007")) {
			t.Error("a session has no salt")
		}
		return tpm2.TPMRCSuccess
	})
	if _, err := (hsm.TPM{Path: proxy}).Seal(key); !errors.Is(err, hsm.ErrNeedOwnerPassword) {
		t.Errorf("without the password: %v", err)
	}
	sealed := testkit.Must(hsm.TPM{Path: proxy, OwnerPassword: ownerPassword}.Seal(key))
	unseals(t, hsm.TPM{Path: proxy}, sealed, key, nil)
	wantTidy(t, socket, 0)
}

// refusing answers one kind of command with a code.
func refusing(refused tpm2.TPMCC, answer tpm2.TPMRC) rig.Meddler {
	return func(_ transport.TPM, code tpm2.TPMCC, _ []byte) tpm2.TPMRC {
		if code == refused {
			return answer
		}
		return tpm2.TPMRCSuccess
	}
}

func TestAFullTPMStillSeals(t *testing.T) {
	t.Parallel()
	tpm, key := hsm.TPM{Path: rig.ProxyTPM(t, rig.TPM(t), refusing(tpm2.TPMCCEvictControl, tpm2.TPMRCNVSpace))}, hsm.NewDataKey()
	sealed := testkit.Must(tpm.Seal(key))
	unseals(t, tpm, sealed, key, nil)
	if testkit.Must(tpm.Inspect(sealed)).Persistent {
		t.Error("the root key is said to persist")
	}
}

func TestRSAServesWhereTheCurveIsMissing(t *testing.T) {
	t.Parallel()
	socket, key := rig.TPM(t), hsm.NewDataKey()
	ecc := tpm2.Marshal(tpm2.ECCSRKTemplate)[:8]
	tpm := hsm.TPM{PIN: "1", PCRs: []uint{7}, Path: rig.ProxyTPM(t, socket, func(_ transport.TPM, code tpm2.TPMCC, command []byte) tpm2.TPMRC {
		if code == tpm2.TPMCCCreatePrimary && bytes.Contains(command, ecc) {
			return 0x2E6 // TPM_RC_CURVE, of the second parameter
		}
		return tpm2.TPMRCSuccess
	})}
	sealed := testkit.Must(tpm.Seal(key))
	unseals(t, tpm, sealed, key, nil)
	rig.Evict(t, socket, sharedHandle)
	unseals(t, tpm, sealed, key, nil)
}

func TestAnExtendDuringTheUnsealCostsNoTry(t *testing.T) {
	t.Parallel()
	socket, key := rig.TPM(t), hsm.NewDataKey()
	var extends atomic.Int32
	tpm := hsm.TPM{PIN: "right", PCRs: []uint{7}, Path: rig.ProxyTPM(t, socket, func(tpm transport.TPM, code tpm2.TPMCC, _ []byte) tpm2.TPMRC {
		if code == tpm2.TPMCCUnseal && extends.Add(-1) >= 0 {
			testkit.Must(rig.Extension(imaPCR).Execute(tpm))
		}
		return tpm2.TPMRCSuccess
	})}
	sealed := testkit.Must(tpm.Seal(key))
	extends.Store(5) // more than the TPM has tries, or room for sessions
	unseals(t, tpm, sealed, key, nil)
	extends.Store(1000)
	unseals(t, tpm, sealed, key, hsm.ErrBusy)
	wantTidy(t, socket, 0)

	extends.Store(5)
	tpm.PIN = "wrong"
	unseals(t, tpm, sealed, key, hsm.ErrWrongPIN)
	wantTidy(t, socket, 1)
}

func TestALateExtendOfABoundPCRIsNamed(t *testing.T) {
	t.Parallel()
	socket, sealed, key := frozen(t)
	proxy := rig.ProxyTPM(t, socket, func(tpm transport.TPM, code tpm2.TPMCC, _ []byte) tpm2.TPMRC {
		if code == tpm2.TPMCCUnseal {
			testkit.Must(rig.Extension(7).Execute(tpm))
		}
		return tpm2.TPMRCSuccess
	})
	unseals(t, hsm.TPM{Path: proxy, PIN: "2468"}, sealed[1], key, hsm.ErrPCRs)
	wantTidy(t, socket, 0)
}

func TestACommandThatIsPutOffIsRepeated(t *testing.T) {
	t.Parallel()
	socket, key := rig.TPM(t), hsm.NewDataKey()
	for _, answer := range []tpm2.TPMRC{0x908, 0x90A, 0x920, 0x922} { // YIELDED, TESTING, NV_RATE, RETRY
		repeat := true
		tpm := hsm.TPM{PIN: "1", PCRs: []uint{7}, Path: rig.ProxyTPM(t, socket, func(transport.TPM, tpm2.TPMCC, []byte) tpm2.TPMRC {
			repeat = !repeat
			if repeat {
				return tpm2.TPMRCSuccess
			}
			return answer
		})}
		unseals(t, tpm, testkit.Must(tpm.Seal(key)), key, nil)
	}
	wantTidy(t, socket, 0)
}

func TestAnErrorNamesItsCauseAndTheRecoveryKey(t *testing.T) {
	hsm.Hurry(t)
	socket, sealed, _ := frozen(t)
	for answer, want := range map[tpm2.TPMRC]string{0x101: "TPM_RC_FAILURE", 0x185: "storage hierarchy is off", 0x90A: "TPM_RC_TESTING"} {
		_, err := hsm.TPM{Path: rig.ProxyTPM(t, socket, refusing(tpm2.TPMCCCreatePrimary, answer))}.Unseal(sealed[0])
		testkit.WantError(t, err, want)
		testkit.WantError(t, err, "recovery key")
		if strings.Contains(err.Error(), "password") {
			t.Errorf("a password is blamed: %v", err)
		}
	}
}
