; Installs for one user, without administrator rights. installers/windows.py gives the definitions.
!ifdef TARGET
  Target ${TARGET}
!else
  Unicode true
!endif
!include LogicLib.nsh
!include MUI2.nsh

!define NAME "WGoM Desktop"
!define PROGRAM "$INSTDIR\wgom-desktop.exe"
!define SHORTCUT "$SMPROGRAMS\${NAME}.lnk"
!define PROJECT_TYPE "WGoMDesktop.Project"
!define WINDOWS_KEY "Software\Microsoft\Windows\CurrentVersion"
!define OWN_KEY "${WINDOWS_KEY}\Uninstall\WGoMDesktop"
; Windows has this folder on every user's PATH, so the PATH itself need not be edited.
!define COMMANDS "$LOCALAPPDATA\Microsoft\WindowsApps"

Name "${NAME}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${OWN_KEY}" InstallLocation
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
BrandingText "${NAME} ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey FileDescription "${NAME} installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing.
!macro RequireClosed FILE
  ${DoWhile} ${FileExists} "${FILE}"
    ClearErrors
    FileOpen $1 "${FILE}" a
    ${IfNot} ${Errors}
      FileClose $1
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "Close ${NAME} first." /SD IDCANCEL IDCANCEL`
      Abort
    ${EndIf}
  ${Loop}
!macroend

!macro AnnounceAssociation
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  ReadRegStr $0 HKCU "${OWN_KEY}" InstallLocation
  ${If} $0 != ""
  ${AndIf} ${FileExists} "$0\uninstall.exe"
    !insertmacro RequireClosed "$0\wgom-desktop.exe"
    ExecWait '"$0\uninstall.exe" /S _?=$0'
    Delete "$0\uninstall.exe"
    RMDir "$0"
  ${EndIf}

  SetOutPath "$INSTDIR"
  File /r "${SOURCE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "${SHORTCUT}" "${PROGRAM}"

  WriteRegStr HKCU "Software\Classes\.wgom" "" "${PROJECT_TYPE}"
  WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}" "" "${NAME} project"
  WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}\DefaultIcon" "" "${PROGRAM},0"
  WriteRegStr HKCU "Software\Classes\${PROJECT_TYPE}\shell\open\command" "" '"${PROGRAM}" "%1"'
  !insertmacro AnnounceAssociation

  ; The path goes through a variable, as a batch file cannot spell every letter that it may hold.
  WriteRegStr HKCU Environment WGOM_COMMAND "$INSTDIR\wgom.exe"
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  CreateDirectory "${COMMANDS}"
  FileOpen $1 "${COMMANDS}\wgom.cmd" w
  FileWrite $1 '@"%WGOM_COMMAND%" %*$\r$\n'
  FileClose $1

  WriteRegStr HKCU "${OWN_KEY}" DisplayName "${NAME}"
  WriteRegStr HKCU "${OWN_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${OWN_KEY}" DisplayIcon "${PROGRAM}"
  WriteRegStr HKCU "${OWN_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${OWN_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${OWN_KEY}" NoModify 1
  WriteRegDWORD HKCU "${OWN_KEY}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro RequireClosed "${PROGRAM}"
  !include "${REMOVALS}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "${SHORTCUT}"
  Delete "${COMMANDS}\wgom.cmd"
  DeleteRegValue HKCU Environment WGOM_COMMAND
  DeleteRegKey HKCU "Software\Classes\.wgom"
  DeleteRegKey HKCU "Software\Classes\${PROJECT_TYPE}"
  DeleteRegKey HKCU "${OWN_KEY}"
  !insertmacro AnnounceAssociation
SectionEnd
