# The Language that the tag of a label stands for: the one that has its code, else a new one. ISO/TS 10303-1105 asks for
# the bibliographic code, and for one Language with each. A new one has a country if all its tags agree on that.
# Written by `make tables`, from the code lists in the packages iso639-lang and pycountry.
INSERT { work:input work:tag_in_use ?tag }
WHERE {
  ?object work:label|work:comment ?text .
  BIND(LANG(?text) AS ?tag)
  FILTER(REGEX(?tag, "^[a-z]{2,3}(-[a-z]{2})?$"))
} ;
INSERT { ?language work:tag ?tag . ?new a arm:Language ; arm:language_code ?code ; arm:country_code ?country . }
WHERE {
  work:input work:tag_in_use ?tag .
  BIND(REPLACE(?tag, "-.*", "") AS ?primary)
  OPTIONAL {
    VALUES (?primary ?listed) {
      ("aa" "aar") ("ab" "abk") ("ace" "ace") ("ach" "ach") ("ada" "ada") ("ady" "ady") ("ae" "ave") ("af" "afr")
      ("afa" "afa") ("afh" "afh") ("ain" "ain") ("ak" "aka") ("akk" "akk") ("ale" "ale") ("alg" "alg") ("alt" "alt")
      ("am" "amh") ("an" "arg") ("ang" "ang") ("anp" "anp") ("apa" "apa") ("ar" "ara") ("arc" "arc") ("arn" "arn")
      ("arp" "arp") ("art" "art") ("arw" "arw") ("as" "asm") ("ast" "ast") ("ath" "ath") ("aus" "aus") ("av" "ava")
      ("awa" "awa") ("ay" "aym") ("az" "aze") ("ba" "bak") ("bad" "bad") ("bai" "bai") ("bal" "bal") ("ban" "ban")
      ("bas" "bas") ("bat" "bat") ("be" "bel") ("bej" "bej") ("bem" "bem") ("ber" "ber") ("bg" "bul") ("bho" "bho")
      ("bi" "bis") ("bih" "bih") ("bik" "bik") ("bin" "bin") ("bla" "bla") ("bm" "bam") ("bn" "ben") ("bnt" "bnt")
      ("bo" "tib") ("br" "bre") ("bra" "bra") ("bs" "bos") ("btk" "btk") ("bua" "bua") ("bug" "bug") ("byn" "byn")
      ("ca" "cat") ("cad" "cad") ("cai" "cai") ("car" "car") ("cau" "cau") ("ce" "che") ("ceb" "ceb") ("cel" "cel")
      ("ch" "cha") ("chb" "chb") ("chg" "chg") ("chk" "chk") ("chm" "chm") ("chn" "chn") ("cho" "cho") ("chp" "chp")
      ("chr" "chr") ("chy" "chy") ("cmc" "cmc") ("cnr" "cnr") ("co" "cos") ("cop" "cop") ("cpe" "cpe") ("cpf" "cpf")
      ("cpp" "cpp") ("cr" "cre") ("crh" "crh") ("crp" "crp") ("cs" "cze") ("csb" "csb") ("cu" "chu") ("cus" "cus")
      ("cv" "chv") ("cy" "wel") ("da" "dan") ("dak" "dak") ("dar" "dar") ("day" "day") ("de" "ger") ("del" "del")
      ("den" "den") ("dgr" "dgr") ("din" "din") ("doi" "doi") ("dra" "dra") ("dsb" "dsb") ("dua" "dua") ("dum" "dum")
      ("dv" "div") ("dyu" "dyu") ("dz" "dzo") ("ee" "ewe") ("efi" "efi") ("egy" "egy") ("eka" "eka") ("el" "gre")
      ("elx" "elx") ("en" "eng") ("enm" "enm") ("eo" "epo") ("es" "spa") ("et" "est") ("eu" "baq") ("ewo" "ewo")
      ("fa" "per") ("fan" "fan") ("fat" "fat") ("ff" "ful") ("fi" "fin") ("fil" "fil") ("fiu" "fiu") ("fj" "fij")
      ("fo" "fao") ("fon" "fon") ("fr" "fre") ("frm" "frm") ("fro" "fro") ("frr" "frr") ("frs" "frs") ("fur" "fur")
      ("fy" "fry") ("ga" "gle") ("gaa" "gaa") ("gay" "gay") ("gba" "gba") ("gd" "gla") ("gem" "gem") ("gez" "gez")
      ("gil" "gil") ("gl" "glg") ("gmh" "gmh") ("gn" "grn") ("goh" "goh") ("gon" "gon") ("gor" "gor") ("got" "got")
      ("grb" "grb") ("grc" "grc") ("gsw" "gsw") ("gu" "guj") ("gv" "glv") ("gwi" "gwi") ("ha" "hau") ("hai" "hai")
      ("haw" "haw") ("he" "heb") ("hi" "hin") ("hil" "hil") ("him" "him") ("hit" "hit") ("hmn" "hmn") ("ho" "hmo")
      ("hr" "hrv") ("hsb" "hsb") ("ht" "hat") ("hu" "hun") ("hup" "hup") ("hy" "arm") ("hz" "her") ("ia" "ina")
      ("iba" "iba") ("id" "ind") ("ie" "ile") ("ig" "ibo") ("ii" "iii") ("ijo" "ijo") ("ik" "ipk") ("ilo" "ilo")
      ("inc" "inc") ("ine" "ine") ("inh" "inh") ("io" "ido") ("ira" "ira") ("iro" "iro") ("is" "ice") ("it" "ita")
      ("iu" "iku") ("ja" "jpn") ("jbo" "jbo") ("jpr" "jpr") ("jrb" "jrb") ("jv" "jav") ("ka" "geo") ("kaa" "kaa")
      ("kab" "kab") ("kac" "kac") ("kam" "kam") ("kar" "kar") ("kaw" "kaw") ("kbd" "kbd") ("kg" "kon") ("kha" "kha")
      ("khi" "khi") ("kho" "kho") ("ki" "kik") ("kj" "kua") ("kk" "kaz") ("kl" "kal") ("km" "khm") ("kmb" "kmb")
      ("kn" "kan") ("ko" "kor") ("kok" "kok") ("kos" "kos") ("kpe" "kpe") ("kr" "kau") ("krc" "krc") ("krl" "krl")
      ("kro" "kro") ("kru" "kru") ("ks" "kas") ("ku" "kur") ("kum" "kum") ("kut" "kut") ("kv" "kom") ("kw" "cor")
      ("ky" "kir") ("la" "lat") ("lad" "lad") ("lah" "lah") ("lam" "lam") ("lb" "ltz") ("lez" "lez") ("lg" "lug")
      ("li" "lim") ("ln" "lin") ("lo" "lao") ("lol" "lol") ("loz" "loz") ("lt" "lit") ("lu" "lub") ("lua" "lua")
      ("lui" "lui") ("lun" "lun") ("luo" "luo") ("lus" "lus") ("lv" "lav") ("mad" "mad") ("mag" "mag") ("mai" "mai")
      ("mak" "mak") ("man" "man") ("map" "map") ("mas" "mas") ("mdf" "mdf") ("mdr" "mdr") ("men" "men") ("mg" "mlg")
      ("mga" "mga") ("mh" "mah") ("mi" "mao") ("mic" "mic") ("min" "min") ("mis" "mis") ("mk" "mac") ("mkh" "mkh")
      ("ml" "mal") ("mn" "mon") ("mnc" "mnc") ("mni" "mni") ("mno" "mno") ("moh" "moh") ("mos" "mos") ("mr" "mar")
      ("ms" "may") ("mt" "mlt") ("mul" "mul") ("mun" "mun") ("mus" "mus") ("mwl" "mwl") ("mwr" "mwr") ("my" "bur")
      ("myn" "myn") ("myv" "myv") ("na" "nau") ("nah" "nah") ("nai" "nai") ("nap" "nap") ("nb" "nob") ("nd" "nde")
      ("nds" "nds") ("ne" "nep") ("new" "new") ("ng" "ndo") ("nia" "nia") ("nic" "nic") ("niu" "niu") ("nl" "dut")
      ("nn" "nno") ("no" "nor") ("nog" "nog") ("non" "non") ("nqo" "nqo") ("nr" "nbl") ("nso" "nso") ("nub" "nub")
      ("nv" "nav") ("nwc" "nwc") ("ny" "nya") ("nym" "nym") ("nyn" "nyn") ("nyo" "nyo") ("nzi" "nzi") ("oc" "oci")
      ("oj" "oji") ("om" "orm") ("or" "ori") ("os" "oss") ("osa" "osa") ("ota" "ota") ("oto" "oto") ("pa" "pan")
      ("paa" "paa") ("pag" "pag") ("pal" "pal") ("pam" "pam") ("pap" "pap") ("pau" "pau") ("peo" "peo") ("phi" "phi")
      ("phn" "phn") ("pi" "pli") ("pl" "pol") ("pon" "pon") ("pra" "pra") ("pro" "pro") ("ps" "pus") ("pt" "por")
      ("qu" "que") ("raj" "raj") ("rap" "rap") ("rar" "rar") ("rm" "roh") ("rn" "run") ("ro" "rum") ("roa" "roa")
      ("rom" "rom") ("ru" "rus") ("rup" "rup") ("rw" "kin") ("sa" "san") ("sad" "sad") ("sah" "sah") ("sai" "sai")
      ("sal" "sal") ("sam" "sam") ("sas" "sas") ("sat" "sat") ("sc" "srd") ("scn" "scn") ("sco" "sco") ("sd" "snd")
      ("se" "sme") ("sel" "sel") ("sem" "sem") ("sg" "sag") ("sga" "sga") ("sgn" "sgn") ("shn" "shn") ("si" "sin")
      ("sid" "sid") ("sio" "sio") ("sit" "sit") ("sk" "slo") ("sl" "slv") ("sla" "sla") ("sm" "smo") ("sma" "sma")
      ("smi" "smi") ("smj" "smj") ("smn" "smn") ("sms" "sms") ("sn" "sna") ("snk" "snk") ("so" "som") ("sog" "sog")
      ("son" "son") ("sq" "alb") ("sr" "srp") ("srn" "srn") ("srr" "srr") ("ss" "ssw") ("ssa" "ssa") ("st" "sot")
      ("su" "sun") ("suk" "suk") ("sus" "sus") ("sux" "sux") ("sv" "swe") ("sw" "swa") ("syc" "syc") ("syr" "syr")
      ("ta" "tam") ("tai" "tai") ("te" "tel") ("tem" "tem") ("ter" "ter") ("tet" "tet") ("tg" "tgk") ("th" "tha")
      ("ti" "tir") ("tig" "tig") ("tiv" "tiv") ("tk" "tuk") ("tkl" "tkl") ("tl" "tgl") ("tlh" "tlh") ("tli" "tli")
      ("tmh" "tmh") ("tn" "tsn") ("to" "ton") ("tog" "tog") ("tpi" "tpi") ("tr" "tur") ("ts" "tso") ("tsi" "tsi")
      ("tt" "tat") ("tum" "tum") ("tup" "tup") ("tut" "tut") ("tvl" "tvl") ("tw" "twi") ("ty" "tah") ("tyv" "tyv")
      ("udm" "udm") ("ug" "uig") ("uga" "uga") ("uk" "ukr") ("umb" "umb") ("und" "und") ("ur" "urd") ("uz" "uzb")
      ("vai" "vai") ("ve" "ven") ("vi" "vie") ("vo" "vol") ("vot" "vot") ("wa" "wln") ("wak" "wak") ("wal" "wal")
      ("war" "war") ("was" "was") ("wen" "wen") ("wo" "wol") ("xal" "xal") ("xh" "xho") ("yao" "yao") ("yap" "yap")
      ("yi" "yid") ("yo" "yor") ("ypk" "ypk") ("za" "zha") ("zap" "zap") ("zbl" "zbl") ("zen" "zen") ("zgh" "zgh")
      ("zh" "chi") ("znd" "znd") ("zu" "zul") ("zun" "zun") ("zxx" "zxx") ("zza" "zza")
    }
  }
  BIND(IF(REGEX(?primary, "^q[a-t][a-z]$"), ?primary, ?listed) AS ?code)
  FILTER(BOUND(?code))
  OPTIONAL {
    SELECT ?code (MIN(?stated) AS ?existing) { ?stated a arm:Language ; arm:language_code ?code } GROUP BY ?code
  }
  BIND(IF(EXISTS {
    work:input work:tag_in_use ?other FILTER(?other != ?tag && REPLACE(?other, "-.*", "") = ?primary)
  }, ?primary, ?tag) AS ?shared_tag)
  BIND(IF(?shared_tag = ?primary, ?none, UCASE(STRAFTER(?tag, "-"))) AS ?country)
  BIND(IF(BOUND(?existing), ?none, IRI(CONCAT(STR(work:), "language-", ?shared_tag))) AS ?new)
  BIND(COALESCE(?existing, ?new) AS ?language)
} ;
DELETE WHERE { work:input work:tag_in_use ?tag }
