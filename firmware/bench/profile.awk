# Reads QEMU's line for each instruction, and counts those of timed calls by function: in all, and
# in the longest call. A call starts in the probe's `apart` and ends at its `note_call`.
$1 != "Trace" { next }

$NF ~ /note_call|note_memory/ {
    if (length_of_call && $NF ~ /note_call/) {
        if (length_of_call > most) { most = length_of_call; delete longest }
        for (name in call) {
            total[name] += call[name]
            if (length_of_call == most) longest[name] = call[name]
        }
    }
    length_of_call = 0
    delete call
    next
}

length_of_call || $NF ~ /probe5apart/ { length_of_call++; call[$NF]++ }

END { for (name in total) printf "%10d in all %8d in the longest call  %s\n", total[name], longest[name], name }
