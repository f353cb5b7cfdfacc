package rig

import (
	"encoding/binary"
	"io"
	"net"
	"path/filepath"
	"testing"

	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"

	"simkit/internal/test/testkit"
)

// OnTPM runs a command on a software TPM, as another program would.
func OnTPM[R any](t testing.TB, socket string, command tpm2.Command[R, *R]) *R {
	t.Helper()
	conn := testkit.Must(net.Dial("unix", socket))
	defer conn.Close()
	response, err := command.Execute(transport.FromReadWriter(conn))
	testkit.Check(t, err)
	return response
}

// ExtendPCR changes a register of a software TPM.
func ExtendPCR(t testing.TB, socket string, n uint32) {
	t.Helper()
	OnTPM(t, socket, Extension(n))
}

// Extension is a command that changes a register.
func Extension(n uint32) tpm2.PCRExtend {
	return tpm2.PCRExtend{
		PCRHandle: tpm2.AuthHandle{Handle: tpm2.TPMHandle(n), Auth: tpm2.PasswordAuth(nil)},
		Digests:   tpm2.TPMLDigestValues{Digests: []tpm2.TPMTHA{{HashAlg: tpm2.TPMAlgSHA256, Digest: make([]byte, 32)}}},
	}
}

// SetOwnerPassword gives a software TPM's owner hierarchy its first password.
func SetOwnerPassword(t testing.TB, socket, password string) {
	t.Helper()
	OnTPM(t, socket, tpm2.HierarchyChangeAuth{AuthHandle: tpm2.TPMRHOwner, NewAuth: tpm2.TPM2BAuth{Buffer: []byte(password)}})
}

// ClearTPM does what the firmware's menu does.
func ClearTPM(t testing.TB, socket string) {
	t.Helper()
	OnTPM(t, socket, tpm2.Clear{AuthHandle: tpm2.TPMRHPlatform})
}

// Persist keeps a primary key at a handle.
func Persist(t testing.TB, socket string, handle tpm2.TPMHandle, template tpm2.TPMTPublic, password string) {
	t.Helper()
	key := OnTPM(t, socket, tpm2.CreatePrimary{
		PrimaryHandle: tpm2.TPMRHOwner,
		InPublic:      tpm2.New2B(template),
		InSensitive:   tpm2.TPM2BSensitiveCreate{Sensitive: &tpm2.TPMSSensitiveCreate{UserAuth: tpm2.TPM2BAuth{Buffer: []byte(password)}}},
	})
	OnTPM(t, socket, tpm2.EvictControl{Auth: tpm2.TPMRHOwner, ObjectHandle: tpm2.NamedHandle{Handle: key.ObjectHandle, Name: key.Name}, PersistentHandle: handle})
	OnTPM(t, socket, tpm2.FlushContext{FlushHandle: key.ObjectHandle})
}

// Evict removes a persistent key.
func Evict(t testing.TB, socket string, handle tpm2.TPMHandle) {
	t.Helper()
	key := tpm2.NamedHandle{Handle: handle, Name: OnTPM(t, socket, tpm2.ReadPublic{ObjectHandle: handle}).Name}
	OnTPM(t, socket, tpm2.EvictControl{Auth: tpm2.TPMRHOwner, ObjectHandle: key, PersistentHandle: handle})
}

// A Meddler sees each command on its way to a TPM, which it may use. It returns a code to answer
// with, or success to pass the command on.
type Meddler func(tpm transport.TPM, code tpm2.TPMCC, command []byte) tpm2.TPMRC

// ProxyTPM returns a socket that leads through a meddler to a software TPM.
func ProxyTPM(t testing.TB, socket string, meddle Meddler) string {
	t.Helper()
	listener := testkit.Must(net.Listen("unix", filepath.Join(testkit.ShortDir(t), "proxy")))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			RelayTPM(client, socket, meddle)
			client.Close()
		}
	}()
	return listener.Addr().String()
}

// RelayTPM serves a client until it leaves. It sends each response in two pieces, as a network may.
func RelayTPM(client io.ReadWriter, socket string, meddle Meddler) {
	conn, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	defer conn.Close()
	tpm := transport.FromReadWriter(conn)
	for {
		command, err := readCommand(client)
		if err != nil {
			return
		}
		code := meddle(tpm, tpm2.TPMCC(binary.BigEndian.Uint32(command[6:])), command)
		response := binary.BigEndian.AppendUint32([]byte{0x80, 0x01, 0, 0, 0, 10}, uint32(code))
		if code == tpm2.TPMRCSuccess {
			response = testkit.Must(tpm.Send(command))
		}
		_, _ = client.Write(response[:8]) // a client that has left shows in the next read
		_, _ = client.Write(response[8:])
	}
}

func readCommand(r io.Reader) ([]byte, error) {
	command := make([]byte, 4096)
	if _, err := io.ReadFull(r, command[:10]); err != nil {
		return nil, err
	}
	command = command[:binary.BigEndian.Uint32(command[2:])]
	_, err := io.ReadFull(r, command[10:])
	return command, err
}

// FrozenTPM starts a software TPM from a copy of a file with its permanent state, and returns its socket.
func FrozenTPM(t testing.TB, state string) string {
	t.Helper()
	dir := testkit.ShortDir(t)
	testkit.WriteFile(t, filepath.Join(dir, "tpm2-00.permall"), testkit.ReadFile(t, state))
	return startTPM(t, dir)
}
