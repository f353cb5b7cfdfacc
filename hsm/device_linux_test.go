package hsm_test

import (
	"os"
	"runtime"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"
	"golang.org/x/term"

	"simkit/hsm"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
)

// A raw terminal stands for the device. The signal is the one with which Go preempts.
func TestASignalDoesNotCutTheWaitForADevice(t *testing.T) {
	t.Parallel()
	socket, key := rig.TPM(t), hsm.NewDataKey()
	far, device, err := pty.Open()
	testkit.Check(t, err)
	defer far.Close()
	defer device.Close()
	testkit.Must(term.MakeRaw(int(device.Fd())))

	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	thread := syscall.Gettid()
	go rig.RelayTPM(far, socket, func(tpm transport.TPM, _ tpm2.TPMCC, _ []byte) tpm2.TPMRC {
		for range 3 {
			testkit.Must(tpm2.GetRandom{BytesRequested: 1}.Execute(tpm)) // the client gets to its wait meanwhile
			_ = syscall.Tgkill(os.Getpid(), thread, syscall.SIGURG)      // the thread outlives its commands
		}
		return tpm2.TPMRCSuccess
	})
	tpm := hsm.TPM{Path: device.Name()}
	unseals(t, tpm, testkit.Must(tpm.Seal(key)), key, nil)
}
