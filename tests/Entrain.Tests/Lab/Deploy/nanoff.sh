#!/bin/sh
# Behaves as nanoff 2.5.162 was seen to with its output redirected, on a board whose flash is the folder "flash".
# It is run through a link in that folder's parent, where the file "settings" may change the variables below.
PATH=/usr/bin:/bin
cd "${0%/*}" || exit
version=2.5.162+baccab8
chip='ESP32 (ESP32-D0WD-V3 (revision v3.0))' cores=Dual megabytes=4 crystal=40 highest_baud=1500000
series=ESP32 net_checksum=0x8EFB9944 fault=
[ ! -f settings ] || . ./settings
echo "$*${ENTRAIN_WIFI_PASSWORD:-}" >>calls
[ -d flash ] || mkdir flash

words=" $* "
has() { case $words in *" $1 "*) return 0 ;; esac; return 1; }
verbosity=n baud=1500000 option=
for word; do
  case $option in
  --verbosity) verbosity=$word ;;
  --baud) baud=$word ;;
  --target) target=$word ;;
  --fwversion) runtime=$word ;;
  --filedeployment | --networkdeployment | --image) file=$word ;;
  esac
  option=$word
done

# A code is followed by its text only at the usual verbosity, and the exit code is its lowest byte.
fail() {
  if [ "$verbosity" = m ]; then echo "E$1"; else echo "Error E$1: $2"; fi
  exit $(($1 % 256))
}

reach_loader() {
  [ "$fault" != port ] || fail 4005 'Failed to open specified COM port.'
  if [ "$fault" = boot-button ]; then
    echo 'Reading details from chip...*** Hold down the BOOT/FLASH button in ESP32 board ***'
    fail 4000 'Error executing ESP32 serial command. (Failed to connect to ESP32 bootloader. No sync response received.)'
  fi
  [ "$baud" -le $highest_baud ] ||
    fail 4000 'Error executing ESP32 serial command. (No response for command ReadReg within 3000ms.)'
}

# The fault "asleep" passes after one command, as a first boot does.
runtime_answers() {
  [ "$fault" != asleep ] || [ -f woken ] || { touch woken; return 1; }
  [ -f flash/runtime ] && [ "$fault" != silent ] && [ "$fault" != port ]
}

store_files() {
  ls -ld "${1%/*}" >mode
  tr '{}' '\n\n' <"$1" | sed -n 's/.*"I:\\\\\([^"]*\)"\(,"SourceFilePath":"\([^"]*\)"\)\{0,1\}.*/\1 \3/p' |
    while read -r name source; do
      if [ -z "$source" ]; then
        [ "$fault" != delete ] && rm "flash/$name" 2>/dev/null ||
          printf 'Deleting file I:\\%s...\nError deleting file I:\\%s, it may not exist on the storage.\n' "$name" "$name"
      elif [ "$fault" = store ]; then
        printf 'Error deploying content file %s to I:\\%s\n' "$source" "$name"
      else
        dd if="$source" of="flash/$name" conv=notrunc 2>/dev/null
      fi
    done
}

if has --version; then
  echo "nanoff $version" >&2
  exit
fi

echo ".NET nanoFramework Firmware Flasher v$version"
if has --platform; then
  reach_loader
  printf '%s\n' 'Reading details from chip...OK' '' 'Connected to:' "$chip" "Features Wi-Fi, BT, $cores Core, 240MHz" \
    "Flash size ${megabytes}MB unknown from WINBOND_NEX (manufacturer 0xEF device 0x1640)" 'PSRAM: undetermined' \
    "Crystal ${crystal}MHz" 'MAC 24:6F:28:12:34:56'
elif has --update; then
  # Whatever the chip, it is given the target that was named.
  reach_loader
  [ "$fault" != offline ] || has --fromarchive || fail 9007 'Error downloading firmware file.'
  rm -f flash/*
  echo >>erases
  [ "$fault" != flash ] || fail 4000 'Error executing ESP32 serial command.'
  [ "$fault" != hang ] || exec sleep 60
  echo "$target $runtime" >flash/runtime
  [ "$verbosity" = m ] || fail 4000 "Error executing ESP32 serial command. (Parameter 'top') Actual value was -1."
elif has --devicedetails; then
  runtime_answers || fail 2001 "Error occurred with listing nano devices. (Couldn't connect to specified nano device.)"
  read -r target runtime <flash/runtime
  printf '%s\n' "HAL build info: nanoCLR running @ $series built with ESP-IDF v5.5.4" "  Target:   $target" \
    "  CLR Version: $runtime" 'Native Assemblies:' '  mscorlib v100.5.0.24, checksum 0x1549C856' \
    "  System.Net v100.2.0.14, checksum $net_checksum" '  nanoFramework.Hardware.Esp32 v100.0.10.0, checksum 0x6A20A689'
elif has --filedeployment; then
  # The exit code is 0 whatever became of the files.
  runtime_answers || fail 2000 'Error connecting to nano device.'
  store_files "$file"
elif has --networkdeployment; then
  # It prints this and the whole help, and then does the work all the same.
  echo 'No operation was performed with the options supplied.'
  runtime_answers || fail 2000 'Error connecting to nano device.'
  [ "$fault" != tell ] || fail 2003 "$(grep password= flash/entrain.cfg)"
  if [ "$fault" = wifi ]; then
    echo 'Error uploading network configuration.'
    fail 2002 'Error executing operation with nano device.'
  fi
  cp "$file" flash/network.json
elif has --deploy; then
  rm -f flash/image
  if [ "$fault" = image ]; then
    echo 'Deploying managed application...FAILED!'
    fail 2002 'Error executing operation with nano device.'
  fi
  cp "$file" flash/image
fi
