// Package anf is the tetraIsiMessage operation, which carries every PDU of the
// Inter-System Interface in a ROSE Invoke, and those PDUs by type name.
//
// The PDUs themselves are in the packages of the Additional Network Features:
//
//   - isiss: supplementary services, with tpi, ppc and pc below it
//   - isigc: group calls
//   - isiic: individual calls
//   - isimm: mobility management
//   - isisds: short data
package anf
