#!/bin/sh
# check-space.sh FOLDER MIB: exits with 3 if the folder's file system has less than that much free.
line=$(df -Pm -- "$1") || exit
free=$(echo "$line" | awk 'NR == 2 { print $4 }')
[ "$free" -ge "$2" ] || exit 3
