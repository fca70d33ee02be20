"""First inputs for the fuzzer, in the formats that have no file in tests/data."""

_ROWS = b"A ACGTTGCAAGCTTAGGCTAACG\nB ACGTTGCAAGCTTAGGCTAACC\n"
_TWICE = b"A " + b"ACGTTGCAAGCTTAGGCTAACG" * 2 + b"\nB " + b"ACGTTGCAAGCTTAGGCTAACC" * 2 + b"\n"
ALIGNMENTS = [
    b"2 22\n" + _ROWS + b"2 22\n" + _ROWS + b"2 44\n" + _TWICE + b"# Stacks v2\n",
    b"#NEXUS begin data; matrix\n" + _ROWS + b"; end; begin sets; charpartition g = a:1-9, b:10-.;",
    b">Pan paniscus x\nAC!T\n>Pan troglodytes\nACGT\n>_R_Homo sapiens\nACGA\n",
]
RAD_LOCI = [
    b">a  ACRT\n>b  ACGA\n//    -*|4\n>a  GG\n>b  GG\n//    |4\n",
    b"a_0 ACRT\na_1 ACGT\nb_0 ACGT\nb_1 AC-T\n//   *  |0|\na_0 GG\na_1 GT\n//  -|7:chr:5-6|\n",
    b"2\n\none 2 4\na ACGT\nb ACGA\ntwo 2 2\na GG\nb GT\n",
    b">CLocus_1_Sample_1_Locus_1_Allele_0 [a]\nACA\n>CLocus_1_Sample_1_Locus_1_Allele_1 [a]\nACG\n"
    b">CLocus_1_Sample_2_Locus_9_Allele_0 [b; chr1, 4, +]\nTCA\n",
]
SCHEMES = [
    b"#nexus begin sets; charset a_pos1_b_pos1 = 1-24\\3 25-39\\3; charset a_pos2 = 2-24\\3;"
    b"charpartition mymodels = HKY+F: a_pos1_b_pos1, JC: a_pos2; end;",
    b"#nexus begin sets; charset a = input: DNA, 1-24; charset Subset1 = 25-30 40-60; end;",
    b"#nexus begin sets; charpartition * genes = a: 1-24, 'b c': 25-.; end;",
]
_ASTRAL = b"(Avo,(Bex,(Cyl,(Dov,Ert)'[q1=1.0;pp1=0.95]':0.98)0.64:0.29):0.0);"
NETWORKS = [
    _ASTRAL,
    b"(Ert,(b,(a,c)0.6:0.1));\n(Ert,(b,(a,c)100.0));\n(Ert,(c,(a,b)0.0:0.4));\n",
    b"List of nodes, taus and thetas:\nNode (+1) Tau Theta Label\n0 0.0 -1.0 A [ A ]\n"
    b"1 0.0 0.1 B [ B ]\n2 0.0 0.1 C [ C ]\n3 0.2 0.1 A,B,C [ A B C ]\n4 0.1 0.1 A,B [ A B ]\n",
    b"(A) Best trees in the sample (1 distinct trees in all)\n 9 1.0 1.0 ((A, B), C);\n",
]
GENE_TREES = [_ASTRAL, b"OG01: ((a:1,b:1)n1:1,c:2)n0;\nOG02\t(a,(b,c));\n"]
DISTANCES = [
    b"3\nA 0 1\n 2.5\nB 1 0\n 3\nC 2.5 3\n 0\n",
    b'Title,,,\nname,a,b,c\na,0,900.5,"1,200"\nb,900.5,0,NA\nc,"1,200",NA,0\n',
    b"x;A;B;C\nA;0;;\nB;1;0;\nC;2,5;3;0\n",
    b"A\tB\n0\t1\n1\t0\n",
]
FACTORS = [
    b"t1,t2,t3,t4,CF12_34,CF13_24,CF14_23,ngenes\nA,B,C,D,0.7,0.2,0.1,30\nE,C,A,B,.5,.25,.25,20\n",
    b"A;B;C;D;70%;20%;10%\nE;C;A;B;50;12,5;37,5\nA;B;D;E;NA;NA;NA\n",
]
VCF = (
    (
        b"##fileformat=VCFv4.2\n##contig=<ID=chr,length=40>\n"
        b'##INFO=<ID=END,Number=1,Type=Integer,Description="">\n'
        b'##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    )
    + b"""#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b
chr 2 . C T,G 9 PASS . GT 0|1 2|2
chr 4 . TAC T,TGC . . . GT 0/2 ./1
chr 11 . A <*> . . END=18 GT 0/0 0
chr 22 . C A,* . LowQual . GT 0/1 2/2
""".replace(b" ", b"\t")
)
BEDS = [b"", b"chr\t0\t9\tone\nchr\t10\t30\ttwo\n", b"# mask\nchr 0 15\nchr 12 25\n"]
SETTINGS = [
    b"seqfile = x\nspecies&tree = 4 A B C G\n1 1 1 0\n(((A,(B)H[&phi=0.8])S,C)T,(H,G)U)R;\n"
    b"thetaprior = 2 2000\ntauprior = 2 1000 1\nphase = 1 0 0 1\n",
    b"#NEXUS begin networks; network n = ((a,(b)#H1),(#H1,c)); end;"
    b"begin trees; tree g = ((a,b):1:0.9,c); end;"
    b"begin phylonet; InferNetwork_ML_CV (all) 1 -s n -h {b} -b 0.7 -cv 2; end;",
    b"#NEXUS begin data; matrix\n[x, 2]\na AR\nb AG\n; end;"
    b"begin phylonet; MCMC_SEQ -tm <A:a; B:b> -diploid (a) -fixps 2 -mu 0.01; end;",
]
