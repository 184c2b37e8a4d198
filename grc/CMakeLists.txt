# GRC's block files cannot include one another, so what they share stands once in parts/, and
# @name@ in a block's template is replaced by parts/name.txt.
file(GLOB parts CONFIGURE_DEPENDS parts/*.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${parts})
foreach(part IN LISTS parts)
    get_filename_component(name "${part}" NAME_WE)
    file(READ "${part}" text)
    string(STRIP "${text}" ${name})
endforeach()
# A callback's text must hold "self.", or GRC takes it for a method of the block.
foreach(name code_callbacks decoder_arguments decoder_callbacks ofdm_callbacks upgrade)
    string(CONFIGURE "${${name}}" ${name} @ONLY)
endforeach()
# The burst blocks can do without a code.
string(REPLACE "alist, variable]" "alist, variable, none]" optional_code_parameters
               "${code_parameters}")
string(REPLACE "Code Variable]" "Code Variable, None (modes only)]" optional_code_parameters
               "${optional_code_parameters}")

file(GLOB templates CONFIGURE_DEPENDS *.block.yml.in)
file(REMOVE_RECURSE "${CMAKE_CURRENT_BINARY_DIR}/blocks")
foreach(template IN LISTS templates)
    get_filename_component(name "${template}" NAME_WLE)
    configure_file("${template}" "blocks/${name}" @ONLY)
endforeach()

function(add_stream_decoder block label input_type about_input)
    configure_file(stream_decoder.yml.in "blocks/fdpc_${block}.block.yml" @ONLY)
endfunction()
add_stream_decoder(decoder_fb "FDPC Decoder" float
    "Scale does not matter, so raw BPSK samples work. NaN and 0 are erasures.")
add_stream_decoder(decoder_bb "FDPC Decoder (Bytes)" byte
    "The bytes are signed, and 0 is an erasure. Any typical magnitude from about 4 up works.")

install(DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/blocks/" DESTINATION "${blocks_destination}")
