/* A PC/SC library that hands each call to the test, over the socket that STANDIN_SOCKET names.
 * A call is a line of words, with bytes in hex, and so is its answer, whose first word is the code. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <winscard.h>

static FILE *begin(const char *format, ...) {
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	strncpy(address.sun_path, getenv("STANDIN_SOCKET"), sizeof address.sun_path - 1);
	int fd = socket(AF_UNIX, SOCK_STREAM, 0);
	if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0)
		abort();
	FILE *call = fdopen(fd, "r+");
	va_list args;
	va_start(args, format);
	vfprintf(call, format, args);
	va_end(args);
	return call;
}

static void put_bytes(FILE *call, const void *bytes, size_t n) {
	fputs(" x", call);
	for (size_t i = 0; i < n; i++)
		fprintf(call, "%02x", ((const unsigned char *)bytes)[i]);
}

static unsigned long get_number(FILE *call) {
	unsigned long n = 0;
	return fscanf(call, "%lu", &n) == 1 ? n : 0;
}

static LONG get_code(FILE *call) {
	fputc('\n', call);
	fflush(call);
	return get_number(call);
}

static DWORD get_bytes(FILE *call, void *bytes) {
	DWORD n = get_number(call);
	for (DWORD i = 0; i < n; i++)
		((unsigned char *)bytes)[i] = get_number(call);
	return n;
}

static LONG end(FILE *call, LONG code) {
	fclose(call);
	return code;
}

LONG SCardEstablishContext(DWORD scope, LPCVOID a, LPCVOID b, LPSCARDCONTEXT context) {
	FILE *call = begin("establish");
	LONG code = get_code(call);
	*context = get_number(call);
	return end(call, code);
}

LONG SCardReleaseContext(SCARDCONTEXT context) {
	FILE *call = begin("release %ld", context);
	return end(call, get_code(call));
}

LONG SCardListReaders(SCARDCONTEXT context, LPCSTR groups, LPSTR names, LPDWORD size) {
	FILE *call = begin("list %ld", context);
	LONG code = get_code(call);
	*size = get_bytes(call, names);
	return end(call, code);
}

LONG SCardGetStatusChange(SCARDCONTEXT context, DWORD timeout, SCARD_READERSTATE *states, DWORD count) {
	FILE *call = begin("change %ld %lu", context, timeout);
	for (DWORD i = 0; i < count; i++) {
		put_bytes(call, states[i].szReader, strlen(states[i].szReader));
		fprintf(call, " %lu", states[i].dwCurrentState);
	}
	LONG code = get_code(call);
	for (DWORD i = 0; i < count; i++) {
		states[i].dwEventState = get_number(call);
		states[i].cbAtr = get_bytes(call, states[i].rgbAtr);
	}
	return end(call, code);
}

LONG SCardConnect(SCARDCONTEXT context, LPCSTR reader, DWORD share, DWORD protocols, LPSCARDHANDLE card, LPDWORD protocol) {
	FILE *call = begin("connect %ld %lu", context, protocols);
	put_bytes(call, reader, strlen(reader));
	LONG code = get_code(call);
	*card = get_number(call);
	*protocol = get_number(call);
	return end(call, code);
}

LONG SCardReconnect(SCARDHANDLE card, DWORD share, DWORD protocols, DWORD initialisation, LPDWORD protocol) {
	FILE *call = begin("reconnect %ld", card);
	return end(call, get_code(call));
}

LONG SCardStatus(SCARDHANDLE card, LPSTR name, LPDWORD size, LPDWORD state, LPDWORD protocol, LPBYTE atr, LPDWORD length) {
	FILE *call = begin("status %ld", card);
	LONG code = get_code(call);
	*length = get_bytes(call, atr);
	return end(call, code);
}

LONG SCardTransmit(SCARDHANDLE card, const SCARD_IO_REQUEST *send, LPCBYTE command, DWORD size, SCARD_IO_REQUEST *receive,
		   LPBYTE response, LPDWORD length) {
	FILE *call = begin("transmit %ld %lu", card, send->dwProtocol);
	put_bytes(call, command, size);
	LONG code = get_code(call);
	*length = get_bytes(call, response);
	return end(call, code);
}

LONG SCardDisconnect(SCARDHANDLE card, DWORD disposition) {
	FILE *call = begin("disconnect %ld %lu", card, disposition);
	return end(call, get_code(call));
}
