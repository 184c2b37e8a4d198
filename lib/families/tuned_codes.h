// The tuned codes' message columns. A name means one matrix, forever: change nothing here.
//
// A column is four letters: its place (A to Z, then a to z) among the top block's even rows, its
// odd rows, and the same in the bottom block.
#pragma once

namespace gr::fdpc {

// fdpc design 128,80 --seed 2 --effort 100
constexpr const char* tuned_128_80 =
    "BLBE LDHD HJKC JDGK LBDC KLEL AFHL BKAF ICIL BEHK BIFC ILGB KDIB ACKH EGHI BFDA LECJ GAGJ "
    "EKKD EILJ HDLA HEDB FABL AJJB GHJD ABEI AELD EJDL FJID EHBF CLCK CGEH GCCF ALDF ADBJ CHLC "
    "JKLH CEGA FLJH IJEA DFIC JHHB FKCE IBFJ LCJE FGGC BHIJ ELFA DBJG IDDG JCBG HACG IFCD DIAB "
    "FDAI LALI DKFL DJBK KGLE GKIK JLKI HCAD LIKA FIEK LFFG JFEF AGIA EFAE KIJF GEFH DEKF HBBH "
    "KAHC CAFB GJAG KBGD CKDI KHEG JBAL BGKL ";

// fdpc design 256,164 --seed 2 --effort 110
constexpr const char* tuned_256_164 =
    "WGUV FRNP AGRU QJWM WEHC VQDM OEJU MFDR HDUM NWJL NDKI EIWG DOEU SGEI LNPC JHIT JERO AVQN "
    "GIBU BOCQ VFNB SHWO EUJQ DSRL RCTO EBGS WBNU TRVK BESP OQVF URGO LPUP PIGT RHRN LMNW JALJ "
    "PDFP QNGL FAVW FJEK LOVG QSCT CDSJ UOMH BWMI OPBQ TBRB UVLP MSBM KAOK CKQR KSHU ODLN PSAG "
    "FCUR OMDT MPIG MOPW UNIA WKKM RIUK LCIQ IKDO NUCE BIPM MHSA GKCH SWBV ELAD JPFL QGIS VJAF "
    "AQTC RWSQ QRAV TQPT ATIO VCVE TGNL FQCU VGOQ HMIV ROBE OWPB STSG PBCL SLMP SVCJ PGLC GSPR "
    "UFWC AEGJ ITMW IWQD KPJN CVOE ADDL DPAH LRHB HFMF UISW MTGV HNQJ BLKF PFTE THAQ JCAM HJKO "
    "TMEG FWKT DRDS QMHO INES CWVA GROF TLFR HULR VAUH DMTN JMPS LEEN NVWS GUQT SNJH LTJS BQHW "
    "ISNI KBUC JBJD EQFV PARI WCFG KIMB NJQV AHEB FUGA WSMA KTFJ HKTD EFLA RMCP GEFI CFHK WHGK "
    "VNHR ULQU AOKD EJOB ENDK IDVC MRLD JTBN NLEH DVUW CANS DABT OUWI BJTH NKRF SCOA RPWD GBWJ "
    "ALNE IVTF ";

// fdpc design 256,192 --seed 2 --effort 200
constexpr const char* tuned_256_192 =
    "ICPJ APMG PKOA LJHK BNPH HALD HNFP AILE OKAH NAEF AKHJ MDMD KOIO ILKC AGPD IAGE PDDI KFHD "
    "JKLO PFMH EFCO FBPB DKMI ANKO FHOD JMGD DFOJ BOHB DMHF FLAK ACGI JECJ MHAF LMIC ENOC BPLI "
    "AEOF GCBL DAKP CLLH GELC IFIM HCDG OBOK IPHP NLIP JABI LENA BFAE MNIE CFNG NIHA NGGH CPBO "
    "PEEN GMMP OHLG HLMA OIJO BLFG CAHC GDHO PGCG CNMN DOJG LIOB ODKE NJOG PAJB MKCK BKDL CJAJ "
    "GIDK AOAN IJMB AFBK HMOL OPNJ JGOP HFGB GKKB MPFH LCAD OEPI LBEJ OJBD DGNC DEAO PJFO NHCI "
    "JLNF DHFK FPEC EOMJ GOEH FKBP JOPM LFFI EJDE EPGK IBJD HKNE CEFD GLGJ COOI KIGL NFPC AMFB "
    "IDNL DNCD EGKL PMPK GAOM HIEI CICP BJJC INLA OCCF LHKN EMAM MBGO KBAC NBBM EBLP BCIA HDIJ "
    "LOGF DJEL KMNI EKPF OMEA KCOH JCFC FMDN NDLN MJPN CDEB FCMO NPKD LNDM KEKM FANH EIND EHBH "
    "ABCL BEGP ALEM OAIL PIBF FJKA KGJN IEDH IKEG ADJH NOFL PNAL KDPA BMBJ LAPG KLCE JPIB CHGM "
    "JHJA LGBE GHPE HOBC NCJK MGLB GPCN JDAG MFJL PBHE CGIK GJIF MCHM FDCM OLDB DBIN HPJM FGFJ "
    "ELHN BGMF JFDA PCNP JBKH MODP FIIG KHDJ EAFA KAMK BHNO NEME ";

// fdpc design 1024,844 --seed 1 --effort 120
constexpr const char* tuned_1024_844 =
    "bAfI dnTn UcEc lcGQ qbop OWrR Ksqo VsWG SMXQ IBgV rpHA QgbP pSJV HDgO NaTW MgXg GbMK qoPk "
    "NLGo hplc RpWr ASkP AGYc WGWa arcP oLPV nhFM njHr BgmS IEBC mCoO dWDK pZcs Wril eLbN WaDI "
    "bQdq qljW sqRW Hael eiBX hoCW fXnI LpCf EKDr KBsH cHXj eDqk oFLA iHUg opEB lVTP Lbhe fcKp "
    "lqWD PLDg ogcZ rTCM YMOU SjVZ SegF gkrS DsZb sTUi KTMg aejR olmM XkRr LmRn UjKa GNWc oOXs "
    "PJIr JGiZ KnZU Blan UWCY HWnT nEKL ZkWs pIDn OaZC reDS hsiJ UZsb HXEm anhj eJPj PCfk akPI "
    "Xsoq MsTD jpSm OSSq ijAb BOMd cVcM rWjH FDiH aYIe aMLO OqeU dGoF iJNe kaLa lNVR pBmf MWHU "
    "GRmI SQnR nKRB FXmr AQIa bkoC eaYf gJdX DEjm DHDd RSTs REVQ mZaf UYMD aENK gQYA WYRs YaXr "
    "WEcd nThb NdPq isVE VMiF peLh VbkR qWlQ AIRi VDJl IqMp dslp jUNj TlXU Ahgo lFOW kKZQ aCCT "
    "Fbpq VgPa iMhl BVCK inFp dgsT jcFn sCTX MIOC TEFf IhGH mhVN LIcF DcTA cCmK brSh HVLZ QAZi "
    "pqlS ZCOg Cofs eQVe PXNR JUEO DiAI BMSG KZpZ rcrk noTf cNDT Ghsa jNHL SFqg RrER GKCD fhIW "
    "pOTF kiPs spJU EFZT Bqgs HFPX WPJN DSXk pLsm JeOV aUfA kciV gZXq TogG LaEP djUS ArAM kAac "
    "eVoG fbsU PUkY HoiE YZdM ZrDc DnJP AXaj MRPp NnRA dLKR TjJQ gWIE RbNa QInj SBRG gXFo eKSE "
    "eZmD WTOG TRhn BFRY fqhN beFm nkXe EYUF hHai QBkr SEsj sfDE meEW Qalg DqGr FPVL hSEX TAkp "
    "DmsW HnBW ZDKE qhdY pfhW ZbIj TkiK jdMT AkLD BmTa MrhX YHfZ rHMh jqKf jOmA RVfF EmIU JseK "
    "RoeM omoh DbWJ QisM qRQe mgrQ qdVG haMb ecpR IclM Hele OfTG OCNA cErP GaJR ECnc ZTmL mfMA "
    "FSgY NssP bsgB KEkS Kbni ZXbl ZRAa oGVf Iiej pRqU kUBP ALiW AnmZ YRVJ qKNU AKnl GXDU gcql "
    "LCam EUPQ sdcI iQPK EnQa MYln YEHF LVNk OnaQ YcMH gohD jobg FMlK gHoN epDY RfkN HqcG FGZh "
    "QWJa ACpQ OFMc afSF aSbE Fjso eRcB rXKd cjMF jEhY QeeL FhTU XLBZ NHAE hrQB PGsq Hcbj pCXD "
    "APqI eNAS sXgb ZnPT fIah CXeC Ggjb pNGb RJCZ okeN Wcmg LliX FqNE hPdO RDAG YGSe saIh EJrb "
    "OroZ Prgi cPQS SNOf VRKW cOSn CJOL qrpK AgfV jGJr bBcn XYiT YBEN RApd TVmq XCQY MnGc rbTm "
    "Xflb mQZE rmmo DlfO EllY jQGp lmYE nipm lQMm YJmi hTkq HZAC GQRJ lhfp XZqe THcV GDBM doEj "
    "dbVo XJkg hMBa KADk fsbZ KpYL DLpU dRHX YVPY nJBY oTZP fAUa VicY CRGT skQV aTlD CqaA bDnA "
    "PiUV oDsn LoQb dhLk SphP QbqQ Sddn mJWl NrNL fggC UKaH rsNV YQkc JdmY GrPd ZoXC KPiR cLEY "
    "TdIb NUYF JQCs XDID Wepn BCAL LsOS WQab aIMS IAbL lJsS WOPC TBCe FlRp VeRN KUAn rhRc OZEp "
    "rDha NpiQ OGRP YpjK bdHs QfLR qTea kSjT moDq XFfE WjSj ZHES CYQK Fmef KWhr WMUX KmOj Gdfj "
    "kZCh Ngqf lIUO UfYq SsYT ARJH bIke kCIS UNIn eoIP EReE nBoK ZiMQ slKl LeVK fNkA DZSX sHqB "
    "MHCb kBOp cSZG OHLl knpY JSPM fYAX KMfD ZgGM UdjS oPaX DWYe SUSL CPCE DkcE mKpP dEfJ crlH "
    "schF FUUJ bYLM FcDG AerC WSYR XoHV ibYG VZlJ pAgJ Drkf LTqC UQhC Ckja nFmC aoOZ jmLQ DgEL "
    "kIYN QCGJ XlLI BTXR IMNg aPpg CdNZ SOjV mXLs QGrU gLme UJZA fQSO EMAf UARl qUFB YmQI RZFL "
    "bXqS cFbJ jMRb gOfH iRad VLdL EecH hlqZ smdC XnVd YqFC jsdH PRCL kfnM RXiB ZKgW IYVi BebA "
    "OcdB nSqF TMDs VCgZ PkHM phHT BJeP WklO Hior mccm FVIQ bcXN sVjp CaoV EgFJ Clgm UXVP YOWg "
    "imKH MfaL JNck iKls BEGB VBBo CrTq LPGh qIHm ceqi FeKB VNeD qZUc BNjU AWWF sIAT hYHf FLoM "
    "ndWR qChi UgOB fKTi adrc oZNH hVbd Wibq MDQd JZbW XmJp KSdI XTal mqUB gTpI VrFs IXdD HUMR "
    "RWZV pmEG aGUN BpBF SPBJ pDZI CjRX fOrl rfUY MkAJ VAAV TefX NFJZ HgKo HpUq PYSd GOgX cpfa "
    "OKHd sWsN JTFr IUnE CVJD iBWh AJFR QNYH FOhO dXZO oMYo bfjf rdAP OdCo hBNQ GfXl UEAN jbDB "
    "RFUD YrGS jIBl JOdP Erap TGHC IfQh ZLfh JjYp gASg eqrK IePf cqBd AFBm NZBg qABN LNgr sird "
    "bgVc JDoX SVEH QlHo DYoH eGGV BkfW piQo NSrB VWUm CUKk RCYU JBaS hIZD oqpk OmkF hDDm PHZH "
    "PAre qLrD jKec EBTO rSOr VEIX lBZd dVpe Masi oRMO NRWK IaKc DKLY caHD fJME GEnh iOHj mOIG "
    "fnWo lanF gKOJ aHJM TbdT Xbeh CKFb UhQO JqJi sFXG IomN TaSJ XIGf WFCV GYTg EfoB VTTh oAiq "
    "lLjc gSMj ljFT oWRd iAoQ kokl CgWI hmAs gIid NiOn mMCI Wlde ipkC lKEo hNPe RjXO ROKY pPbp "
    "qnqb PjEK KlrN EhSs nIJW HAqh rLYj qQLP iIrZ dHFA fmZc ZJhU EQph LDmB VGQn gBGC kFod JhnC "
    "MlJG SDeS iFQF cGNO Nqkb ImjA CSsh KVKT bnOR QpgS kLUI nYOq mPeF XjdN gjjk LJjo TYYl GilB "
    "Tfei mHbR MdqK BcIi Pgim QhBq nDdV esar ZNUp pXpX MObe ZhkG GPIq bHpO dNhd mGjg lUHe RlGA "
    "ePWn eTnZ QjCA TrVO MjWq ahWX HIsJ JXlL JVRm ldQi UMFk BROk Yfpa AlNT WUXf SGLE LUIg UlTr "
    "XcnU hOGI neNl LSHW MbrH cngk NknH ksrL fHin dBQZ eONJ QESk kVFj nPUk NEXT NPLi JWQc SiiD "
    "iLJA Bhcg OpVk bCDa FKbV cQKU MVns rYeQ riSK YNLW iUZr pMjL OAXm CWpf IpqJ PWLo LYfY PsQN "
    "LkdQ qkao lDNs PTdE PdaB jPos KaBp OoKh sNmO giKi jBYk IFco QYPW EdbM dAnb kblF ";

} // namespace gr::fdpc
