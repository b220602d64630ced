# Add this folder with add_subdirectory(), and link qbound::qbound.
# Set QBOUND_TARGET first to a Rust target, or leave it for the host.
cmake_minimum_required(VERSION 3.16)
project(qbound LANGUAGES NONE)

if(NOT QBOUND_TARGET)
    if(CMAKE_CROSSCOMPILING)
        message(FATAL_ERROR "Set QBOUND_TARGET to your chip's Rust target, such as thumbv7em-none-eabihf")
    endif()
    execute_process(COMMAND rustc --print host-tuple
        OUTPUT_VARIABLE QBOUND_TARGET OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT QBOUND_TARGET)
        message(FATAL_ERROR "qbound needs rustc and cargo on the PATH")
    endif()
endif()

get_filename_component(firmware "${CMAKE_CURRENT_SOURCE_DIR}/.." ABSOLUTE)
set(archive "${firmware}/target/${QBOUND_TARGET}/small/libqbound.a")

# Cargo knows when the library is stale, and leaves it untouched otherwise.
add_custom_target(qbound_cargo
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/build" ${QBOUND_TARGET}
    BYPRODUCTS "${archive}"
    VERBATIM)

add_library(qbound::qbound STATIC IMPORTED GLOBAL)
set_target_properties(qbound::qbound PROPERTIES
    IMPORTED_LOCATION "${archive}"
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
add_dependencies(qbound::qbound qbound_cargo)
