; The installer, for one user and without an administrator. `npm run package -- windows` defines
; VERSION, ICON, FILES (the folder of what is installed) and OUT.
; /S installs without a window, /PATH adds the command line to the PATH, and /D=FOLDER (last) chooses the folder.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID ${COMPRESSOR}

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WordFunc.nsh
!include path.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Bringup"
!define WEBVIEW2_KEY "Microsoft\EdgeUpdate\Clients\{F3017226-FE2A-4295-8BDF-00C3A9A7E4C5}"
!define WEBVIEW2_PAGE "https://developer.microsoft.com/microsoft-edge/webview2/"

Name "Bringup"
OutFile "${OUT}"
; Not $LOCALAPPDATA\Bringup, which is where the database lives.
InstallDir "$LOCALAPPDATA\Programs\Bringup"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "Bringup ${VERSION}"
AllowSkipFiles off

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Bringup"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileDescription "Bringup installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The Bringup maintainers"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_FINISHPAGE_RUN "$INSTDIR\bringup-desktop.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the Bringup programs. Your database, profiles and reports stay."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be replaced, and it is never ended from here: it may be driving a belt.
!macro RequireClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${PROGRAM} is running. Close it, then try again." /SD IDCANCEL IDCANCEL`
      SetErrorLevel 2
      Abort "Nothing was changed, because ${PROGRAM} is running."
    ${EndIf}
  ${Loop}
!macroend

Section "Bringup and its command line"
  SectionIn RO
  !insertmacro RequireClosed bringup-desktop.exe
  !insertmacro RequireClosed bringup.exe
  SetOutPath "$INSTDIR"
  File "${FILES}/bringup-desktop.exe" "${FILES}/bringup.exe" "${FILES}/WebView2Loader.dll" "${FILES}/NOTICES.txt"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Bringup.lnk" "$INSTDIR\bringup-desktop.exe"

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "Bringup"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\bringup-desktop.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" Publisher "The Bringup maintainers"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

Section /o "Put the bringup command on the PATH" PATH_SECTION
  !insertmacro AddToPath "$INSTDIR"
SectionEnd

Function .onInit
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/PATH" $1
  ${IfNot} ${Errors}
    !insertmacro SelectSection ${PATH_SECTION}
  ${EndIf}
  Call RequireChosenFolder
  Call WarnWithoutWebView2
FunctionEnd

; NSIS passes over a /D= that is quoted or names no usable folder, and would install somewhere else without a word.
Function RequireChosenFolder
  ; $CMDLINE no longer holds the option.
  System::Call 'kernel32::GetCommandLineW() w .r0'
  ClearErrors
  ${WordFind} $0 "/D=" "E+1}" $1
  ${If} ${Errors}
    Return
  ${EndIf}
  ; Reading $INSTDIR drops a backslash at the end, so the folder is compared in that form.
  StrCpy $2 $INSTDIR
  StrCpy $INSTDIR $1
  ; An option after /D= would become a part of the folder's name.
  ${WordReplace} $1 " /" "" "+" $3
  ${If} $INSTDIR != $2
  ${OrIf} $3 != $1
    MessageBox MB_OK|MB_ICONSTOP \
      "Bringup cannot be installed in $1.$\n$\nGive /D= last, with a full path on an existing drive and no quotes." /SD IDOK
    SetErrorLevel 2
    Quit
  ${EndIf}
FunctionEnd

; The runtime records its version for the machine or for the user, and leaves 0.0.0.0 when it is removed.
Function WarnWithoutWebView2
  ReadRegStr $0 HKLM "SOFTWARE\WOW6432Node\${WEBVIEW2_KEY}" pv
  ReadRegStr $1 HKCU "Software\${WEBVIEW2_KEY}" pv
  ${If} $0 != ""
  ${AndIf} $0 != "0.0.0.0"
    Return
  ${EndIf}
  ${If} $1 != ""
  ${AndIf} $1 != "0.0.0.0"
    Return
  ${EndIf}
  MessageBox MB_OK|MB_ICONEXCLAMATION \
    "Bringup's window needs the Microsoft Edge WebView2 Runtime, which this computer lacks.$\n$\n\
    Get it from ${WEBVIEW2_PAGE}$\n$\nYou can install Bringup now. Its command line works without the runtime." /SD IDOK
FunctionEnd

; Only what was installed is removed, by name: the user may keep other files in this folder.
Section Uninstall
  !insertmacro RequireClosed bringup-desktop.exe
  !insertmacro RequireClosed bringup.exe
  !insertmacro RemoveFromPath "$INSTDIR"
  Delete "$INSTDIR\bringup-desktop.exe"
  Delete "$INSTDIR\bringup.exe"
  Delete "$INSTDIR\WebView2Loader.dll"
  Delete "$INSTDIR\NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  ; After a later install into another folder, the Start menu entry and the registry key belong to that copy.
  ReadRegStr $0 HKCU "${UNINSTALL_KEY}" InstallLocation
  ${If} $0 == $INSTDIR
  ${OrIfNot} ${FileExists} "$0\uninstall.exe"
    Delete "$SMPROGRAMS\Bringup.lnk"
    DeleteRegKey HKCU "${UNINSTALL_KEY}"
  ${EndIf}
SectionEnd
