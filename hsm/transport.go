package hsm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"
)

const (
	headerSize  = 10 // a tag, a size and a code
	maxResponse = 4096
)

// A stream is a TPM behind a device or a socket. go-tpm's own takes a single read for the
// whole response, and fails when a signal interrupts its wait.
type stream struct{ io.ReadWriteCloser }

func (s stream) Send(command []byte) ([]byte, error) {
	if _, err := s.Write(command); err != nil {
		return nil, fmt.Errorf("sending to the TPM: %w", err)
	}
	response := make([]byte, maxResponse) // older kernels drop what the first read leaves
	n, err := io.ReadAtLeast(s, response, headerSize)
	if err != nil {
		return nil, fmt.Errorf("the TPM does not answer (a software TPM has two sockets, and this may be the one for control): %w", err)
	}
	size := binary.BigEndian.Uint32(response[2:])
	if size < uint32(n) || size > maxResponse {
		return nil, errors.New("the answer is not that of a TPM 2.0: check the device or the address")
	}
	if _, err := io.ReadFull(s, response[n:size]); err != nil {
		return nil, fmt.Errorf("the TPM's answer is cut short: %w", err)
	}
	return response[:size], nil
}

// With these codes a TPM asks for the same command again. It has used up no nonce, and counted no wrong PIN.
var notYet = []tpm2.TPMRC{tpm2.TPMRCRetry, tpm2.TPMRCYielded, tpm2.TPMRCTesting, tpm2.TPMRCNVRate}

// longestPause ends pauses that double from a millisecond, and so add up to 16 seconds.
var longestPause = 10 * time.Second

// A patient TPM repeats a command that is put off.
type patient struct{ transport.TPMCloser }

func (p patient) Send(command []byte) ([]byte, error) {
	for pause := time.Millisecond; ; pause *= 2 {
		response, err := p.TPMCloser.Send(command)
		if err != nil || len(response) < headerSize {
			return response, err
		}
		code := tpm2.TPMRC(binary.BigEndian.Uint32(response[6:]))
		if !slices.Contains(notYet, code) {
			return response, nil
		}
		if pause > longestPause {
			return nil, fmt.Errorf("%w (%w)", ErrBusy, code)
		}
		time.Sleep(pause)
	}
}
