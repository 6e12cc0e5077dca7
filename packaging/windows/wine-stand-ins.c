/* Functions of Windows 10 that Python's packages link to and Wine 8 lacks. They go into a Wine
   prefix only, never into an installer. One library is built for each of the three names. */
#define EXPORT __declspec(dllexport)
#define DOES_NOTHING(name) EXPORT void *name(void) { return 0; }

#ifdef BCRYPTPRIMITIVES
unsigned char SystemFunction036(void *, unsigned long); /* RtlGenRandom */
EXPORT int ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, (unsigned long)count);
}
#endif

#ifdef ICUUC /* Qt asks for a converter, and does without if that fails. */
enum { FILE_ACCESS_ERROR = 4 };
EXPORT void *ucnv_open(const char *encoding, int *status) {
    *status = FILE_ACCESS_ERROR;
    return 0;
}
DOES_NOTHING(UCNV_FROM_U_CALLBACK_SUBSTITUTE) DOES_NOTHING(UCNV_TO_U_CALLBACK_SUBSTITUTE)
DOES_NOTHING(ucnv_cbFromUWriteUChars) DOES_NOTHING(ucnv_cbToUWriteUChars) DOES_NOTHING(ucnv_close)
DOES_NOTHING(ucnv_countAvailable) DOES_NOTHING(ucnv_fromUCountPending)
DOES_NOTHING(ucnv_fromUnicode) DOES_NOTHING(ucnv_getAvailableName)
DOES_NOTHING(ucnv_getFromUCallBack) DOES_NOTHING(ucnv_getMaxCharSize) DOES_NOTHING(ucnv_getName)
DOES_NOTHING(ucnv_getStandardName) DOES_NOTHING(ucnv_getToUCallBack) DOES_NOTHING(ucnv_reset)
DOES_NOTHING(ucnv_setFromUCallBack) DOES_NOTHING(ucnv_setToUCallBack)
DOES_NOTHING(ucnv_toUCountPending) DOES_NOTHING(ucnv_toUnicode)
#endif

#ifdef MSCMS
DOES_NOTHING(CloseColorProfile) DOES_NOTHING(GetColorProfileFromHandle)
DOES_NOTHING(OpenColorProfileW) DOES_NOTHING(WcsCreateIccProfile)
#endif
