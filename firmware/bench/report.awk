# Prints the figures of the second file, and fails if one exceeds `scale` times its budget in the first.
BEGIN {
    layout = "%-21s %8s %12s%1s %9s %6s %9s %6s %7s\n"
    printf layout, "job", "calls", "instructions", "", "longest", "stack", "workspace", "state", "flash"
    if (scale == "") scale = 1
}

function judge(name, figure, budget) {
    if (budget == "-" || (figure > 0 && figure <= scale * budget) || (figure == 0 && name != "flash")) return
    faults = faults sprintf("%s: %s %s, with a budget of %s\n", $1, name, figure, budget == "" ? "none" : budget)
}

FILENAME == ARGV[1] {
    has_budgets = 1
    for (column = 2; column <= 6; column++) budgets[$1, column] = $column
    next
}

{
    printf layout, $1, $2, $3, $8 == "stopped" ? "+" : "", $4, $5, $6, $7, $9
    if (!has_budgets) next
    judge("instructions", $3, budgets[$1, 2])
    judge("longest call", $4, budgets[$1, 3])
    judge("stack", $5, budgets[$1, 4])
    judge("workspace and state", $6 + $7, budgets[$1, 5])
    judge("flash", $9, budgets[$1, 6])
}

END {
    fflush()
    printf "%s", faults > "/dev/stderr"
    exit faults != ""
}
