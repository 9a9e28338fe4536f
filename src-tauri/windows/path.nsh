; Adding a folder to the user's PATH, and taking it out again.
; An NSIS string holds NSIS_MAX_STRLEN characters. A longer PATH is left alone, since writing it back would cut it short.

!include LogicLib.nsh
!include WinMessages.nsh
!include WordFunc.nsh

; Sets $R0 to the PATH with a semicolon at each end, and $R1 to the same without FOLDER.
; $R0 is empty if the PATH is too long to edit.
!macro ReadPath FOLDER
  ; The arguments are HKEY_CURRENT_USER, and RRF_NOEXPAND with any type. $R2 becomes the size in bytes, or stays 0.
  System::Call 'advapi32::RegGetValueW(p 0x80000001, w "Environment", w "Path", i 0x1000ffff, p 0, p 0, *i 0 R2)'
  StrLen $R3 "${FOLDER};;;"
  IntOp $R2 $R2 / 2
  IntOp $R2 $R2 + $R3
  ${If} $R2 >= ${NSIS_MAX_STRLEN}
    StrCpy $R0 ""
    StrCpy $R1 ""
  ${Else}
    ReadRegStr $R0 HKCU "Environment" "Path"
    StrCpy $R0 ";$R0;"
    ${WordReplace} $R0 ";${FOLDER};" ";" "+" $R1
  ${EndIf}
!macroend

!macro WritePath VALUE
  ${If} "${VALUE}" == ""
    DeleteRegValue HKCU "Environment" "Path"
  ${Else}
    WriteRegExpandStr HKCU "Environment" "Path" "${VALUE}"
  ${EndIf}
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=5000
!macroend

!macro AddToPath FOLDER
  !insertmacro ReadPath "${FOLDER}"
  ${If} $R0 == ""
    MessageBox MB_OK|MB_ICONEXCLAMATION \
      "Your PATH is too long for the installer to edit safely. Add ${FOLDER} to it in the system settings." /SD IDOK
  ${ElseIf} $R0 == ";;"
    !insertmacro WritePath "${FOLDER}"
  ${ElseIf} $R0 == $R1
    StrCpy $R0 $R0 "" 1
    !insertmacro WritePath "$R0${FOLDER}"
  ${EndIf}
!macroend

!macro RemoveFromPath FOLDER
  !insertmacro ReadPath "${FOLDER}"
  ${If} $R0 != $R1
    StrCpy $R1 $R1 -1 1
    !insertmacro WritePath "$R1"
  ${EndIf}
!macroend
