// Package bench runs the experiments of the ssdsim command from Go: [Run], [Compare], [Endure],
// [PowerCuts] and [Sweep]. Each puts a [Workload] to a [Drive], and returns what the command prints
// with --json. The drive may have the caller's own policy, and the workload the caller's own requests.
//
// A zero field has the command's default. Sizes are in bytes and times are simulated. An error means
// that the experiment could not be carried out; a drive that fails one is reported by its result.
// Experiments share nothing, so several may run at once.
package bench
