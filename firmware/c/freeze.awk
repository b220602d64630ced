# Turns include/qbound.h into tests/released.c: assertions that fail to compile if a later header
# drops or changes anything that this one promises.

BEGIN {
    print "// The released header, as assertions on the current one. Written by `firmware/c/run freeze`."
    print "// A change that makes this file fail breaks programs that use the library."
    print ""
    print "#include \"qbound.h\""
    print ""
    print "#define KEEP(...) _Static_assert(__VA_ARGS__, \"a released declaration has changed\")"
    print "#define KEEP_TYPE(now, ...) KEEP(__builtin_types_compatible_p(__typeof__(now), __VA_ARGS__))"
    print "#define KEEP_SIZE(type) \\"
    print "    KEEP(sizeof(type) == sizeof(struct released_##type) && \\"
    print "         _Alignof(type) == _Alignof(struct released_##type))"
    print "#define KEEP_FIELD(type, field) \\"
    print "    KEEP(offsetof(type, field) == offsetof(struct released_##type, field)); \\"
    print "    KEEP_TYPE(&((type *)0)->field, __typeof__(&((struct released_##type *)0)->field))"
    print ""
    print "extern QBOUND_MEMORY(released_memory, 9);"
    print "KEEP(sizeof released_memory == 16);"
}

{ sub(/ *\/\/.*/, "") }
/^$/ { next }

/^#define QBOUND_(H|API|MEMORY)/ { next }
/^#define QBOUND_VERSION/ { print "KEEP(" $2 " >= " $3 ");"; next }
# Memory that was enough must stay enough.
/^#define QBOUND_[A-Z]*_BYTES / { print "KEEP(" $2 " <= " $3 ");"; next }
/^#define QBOUND_[A-Z]*_BYTES\(/ {
    split($2, macro, /[()]/)
    for (count = 0; count <= 100000; count += 100000) {
        test = $0
        sub(/^#define /, "", test)
        sub(/ /, " <= ", test)
        gsub(macro[2], count, test)
        print "KEEP(" test ");"
    }
    next
}
/^#define / { print "KEEP(" $2 " == " $3 ");"; next }
/^    QBOUND_[A-Z_]* = / { sub(/,/, ""); print "KEEP(" $1 " == " $3 ");"; next }
/^typedef u?int32_t / { sub(/;/, ""); print "KEEP_TYPE(" $3 ", " $2 ");"; next }

/^typedef struct \{/ { in_struct = 1; body = ""; fields = 0; next }
in_struct && /^\}/ {
    type = $2
    sub(/;/, "", type)
    print "\nstruct released_" type " {" body "\n};\nKEEP_SIZE(" type ");"
    for (field = 1; field <= fields; field++) print "KEEP_FIELD(" type ", " names[field] ");"
    in_struct = 0
    next
}
in_struct {
    body = body "\n" $0
    name = $NF
    gsub(/\*|\[.*|;/, "", name)
    # Later fields may take the place of this one.
    if (name != "spare") names[++fields] = name
    next
}

/^QBOUND_API$/ { in_function = 1; declaration = ""; next }
in_function {
    declaration = declaration $0
    if (!/;$/) next
    gsub(/  +/, " ", declaration)
    match(declaration, /qbound_[a-z0-9_]*\(/)
    name = substr(declaration, RSTART, RLENGTH - 1)
    sub(name "\\(", "(", declaration)
    sub(/;/, "", declaration)
    print (functions++ ? "" : "\n") "KEEP_TYPE(" name ", " declaration ");"
    in_function = 0
}
