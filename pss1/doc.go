// Package pss1 speaks PSS1, also known as QSIG (ISO/IEC 11572 and 11582), as
// far as the TETRA Inter-System Interface uses it: calls, call-independent
// signalling connections, and ROSE APDUs in Facility elements.
//
//   - [Message] reads and writes one message, and [Explain] lists its parts for a person.
//   - [Reassembler] joins SEGMENT messages.
//   - [Machine] runs the procedures for every connection of one link. It does no I/O and reads no clock.
//
// The two ISO/IEC texts were not at hand. docs/conformance/pss1.md gives the
// evidence for each message, element, procedure and timer. A clause of ITU-T
// Q.931 in a comment names the like procedure of that parent protocol, and is
// a pointer for the reader rather than proof.
package pss1
