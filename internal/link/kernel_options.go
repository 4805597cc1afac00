//go:build linux && !386

package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"time"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// From linux/sctp.h, where ishidawataru/sctp lacks them or numbers them otherwise.
const (
	optionThresholds = 31  // SCTP_PEER_ADDR_THLDS
	optionStatistics = 112 // SCTP_GET_ASSOC_STATS
	heartbeatEnable  = 1   // SPP_HB_ENABLE
	heartbeatDemand  = 4   // SPP_HB_DEMAND
	pathActive       = 2   // SCTP_ACTIVE
	stateEstablished = 4   // SCTP_ESTABLISHED
)

const (
	on int32 = 1
	// pathRetries is how many time-outs in a row mark a path as failed. Traffic
	// leaves it at the first (RFC 7829).
	pathRetries = 3
	// associationRetries is high, so that it is watch that gives a peer up: the
	// kernel's count would run out sooner the more there is to send.
	associationRetries = 1000
)

var native = binary.NativeEndian

// The structures of RFC 6458, 8.1, as Linux lays them out.
type (
	rtoInfo struct {
		_                 int32
		initial, max, min uint32
	}
	associationInfo struct {
		_          int32
		maxRetries uint16
		_          [14]byte
	}
	pathParams struct { // packed
		_         [4 + 128]byte
		heartbeat uint32
		_         [10]byte
		flags     [4]byte
		_         [2]byte
	}
	pathThresholds struct {
		_               int32
		_               [128 / unsafe.Sizeof(uintptr(0))]uintptr
		failed, suspect uint16
	}
	statistics struct {
		_         [136 + 4*8]byte
		packetsIn uint64
	}
	addressList struct {
		_     int32
		count uint32
		data  [4096]byte
	}
)

func set[T any](s *sctpSocket, level, option int, value T) error {
	return s.control(func(fd int) error {
		raw := unsafe.String((*byte)(unsafe.Pointer(&value)), unsafe.Sizeof(value))
		if err := unix.SetsockoptString(fd, level, option, raw); err != nil {
			return fmt.Errorf("socket option %d: %w", option, err)
		}
		return nil
	})
}

func get[T any](s *sctpSocket, level, option int, value *T) error {
	return s.control(func(fd int) error {
		size := uint32(unsafe.Sizeof(*value))
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), uintptr(level), uintptr(option),
			uintptr(unsafe.Pointer(value)), uintptr(unsafe.Pointer(&size)), 0)
		if errno != 0 {
			return errno
		}
		return nil
	})
}

// prepare sets what must be set before there is an association.
func (s *sctpSocket) prepare(config *Config) error {
	sharePort := on
	if config.Listen {
		sharePort = 0
	}
	return errors.Join(
		set(s, unix.SOL_SOCKET, unix.SO_REUSEADDR, on),
		set(s, unix.SOL_SOCKET, unix.SO_REUSEPORT, sharePort),
		set(s, sctp.SOL_SCTP, sctp.SCTP_EVENTS, sctp.EventSubscribe{Association: 1, Address: 1}),
		set(s, sctp.SOL_SCTP, sctp.SCTP_INITMSG, sctp.InitMsg{
			NumOstreams:    maxStreams,
			MaxInstreams:   maxStreams,
			MaxInitTimeout: uint16(min(config.RTOMax, maxRedial).Milliseconds()),
		}),
		set(s, sctp.SOL_SCTP, sctp.SCTP_ASSOCINFO, associationInfo{maxRetries: associationRetries}),
	)
}

// configure sets what may differ between the peers of one listener.
func (s *sctpSocket) configure(config *Config) error {
	paths := pathParams{heartbeat: toMillis(config.Heartbeat)}
	native.PutUint32(paths.flags[:], heartbeatEnable)
	// The kernel copies the PPID to the wire as it lies in memory.
	ppid := native.Uint32(be.AppendUint32(nil, config.PPID))
	return errors.Join(
		set(s, sctp.SOL_SCTP, sctp.SCTP_NODELAY, on),
		set(s, sctp.SOL_SCTP, sctp.SCTP_DEFAULT_SENT_PARAM, sctp.SndRcvInfo{PPID: ppid}),
		set(s, sctp.SOL_SCTP, sctp.SCTP_RTOINFO, rtoInfo{
			initial: toMillis(config.RTOInitial), max: toMillis(config.RTOMax), min: toMillis(config.RTOMin),
		}),
		set(s, sctp.SOL_SCTP, sctp.SCTP_DELAYED_SACK, sctp.SackTimer{SackDelay: toMillis(config.SACKDelay), SackFrequency: 2}),
		set(s, sctp.SOL_SCTP, sctp.SCTP_PEER_ADDR_PARAMS, paths),
		set(s, sctp.SOL_SCTP, optionThresholds, pathThresholds{failed: pathRetries, suspect: 0}),
	)
}

// probe sends a heartbeat on every path now.
func (s *sctpSocket) probe() {
	var paths pathParams
	native.PutUint32(paths.flags[:], heartbeatDemand)
	_ = set(s, sctp.SOL_SCTP, sctp.SCTP_PEER_ADDR_PARAMS, paths) // A failure shows as silence.
}

func (s *sctpSocket) status() (status sctp.Status, err error) {
	err = get(s, sctp.SOL_SCTP, sctp.SCTP_STATUS, &status)
	return status, err
}

func (s *sctpSocket) associated() bool {
	status, err := s.status()
	return err == nil && status.State >= stateEstablished
}

// info reads everything back from the kernel. What cannot be read stays zero.
func (s *sctpSocket) info() Info {
	var (
		noDelay int32
		rto     rtoInfo
		sack    sctp.SackTimer
		params  pathParams
	)
	_ = errors.Join(
		get(s, sctp.SOL_SCTP, sctp.SCTP_NODELAY, &noDelay),
		get(s, sctp.SOL_SCTP, sctp.SCTP_RTOINFO, &rto),
		get(s, sctp.SOL_SCTP, sctp.SCTP_DELAYED_SACK, &sack),
		get(s, sctp.SOL_SCTP, sctp.SCTP_PEER_ADDR_PARAMS, &params),
	)
	info := Info{
		Transport:  Kernel,
		Paths:      s.paths(),
		NoDelay:    noDelay != 0,
		Heartbeat:  fromMillis(params.heartbeat),
		RTOMin:     fromMillis(rto.min),
		RTOMax:     fromMillis(rto.max),
		RTOInitial: fromMillis(rto.initial),
		SACKDelay:  fromMillis(sack.SackDelay),
	}
	for _, raw := range s.addresses(sctp.SCTP_GET_LOCAL_ADDRS) {
		local, _ := parseSockaddr(raw)
		info.Local = append(info.Local, local)
	}
	return info
}

func (s *sctpSocket) paths() []Path {
	var paths []Path
	for _, raw := range s.addresses(sctp.SCTP_GET_PEER_ADDRS) {
		var path sctp.PeerAddrinfo
		copy(path.Address[:], raw)
		err := get(s, sctp.SOL_SCTP, sctp.SCTP_GET_PEER_ADDR_INFO, &path)
		remote, _ := parseSockaddr(raw)
		paths = append(paths, Path{Remote: remote, Active: err == nil && path.State == pathActive, RTT: fromMillis(path.SRTT)})
	}
	return paths
}

// addresses returns the association's local or remote sockaddr structures.
func (s *sctpSocket) addresses(option int) [][]byte {
	var list addressList
	if get(s, sctp.SOL_SCTP, option, &list) != nil {
		return nil
	}
	addrs, rest := make([][]byte, list.count), list.data[:]
	for i := range addrs {
		_, size := parseSockaddr(rest)
		addrs[i], rest = rest[:size], rest[size:]
	}
	return addrs
}

func parseSockaddr(raw []byte) (addr netip.AddrPort, size int) {
	port := be.Uint16(raw[2:])
	if native.Uint16(raw) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(raw[4:])), port), unix.SizeofSockaddrInet4
	}
	return netip.AddrPortFrom(netip.AddrFrom16([16]byte(raw[8:])).Unmap(), port), unix.SizeofSockaddrInet6
}

func toMillis(d time.Duration) uint32    { return uint32(min(d.Milliseconds(), math.MaxUint32)) }
func fromMillis(ms uint32) time.Duration { return time.Duration(ms) * time.Millisecond }
