//! Which columns of a table are taken for what, and whether the advice about them holds.

mod common;

use common::{read, read_all, refusal, suggestions};
use pathlace_graph_core::Budget;
use pathlace_graph_io::{Loader, Quote, ReadOptions, table_count};

#[test]
fn ends_are_a_matching_pair_that_holds_names() {
    for (text, expected) in [
        ("source_id,target_id,relation,source\n1,2,p,crm\n", "1 p 2"),
        ("source,source_name,target,target_name\n1,a,2,b\n", "1 edge 2"),
        ("source,destination\na,b\n", "a edge b"),
        ("from,target\na,b\n", "a edge b"),
        ("SOURCEID,TARGETID\n1,2\n", "1 edge 2"),
        (
            "hash,fromAddress,toAddress,value\nh1,0x1,0x2,5\nh2,0x2,0x3,6\n",
            "0x1 edge 0x2; 0x2 edge 0x3",
        ),
        ("src_port,dst_port,src_ip,dst_ip\n80,81,a,b\n", "a edge b"),
        (
            "start_lat,end_lat,start_station_name,end_station_name,start_station_id,end_station_id\n1.5,2.5,A,B,1,2\n",
            "1 edge 2",
        ),
        ("step,nameOrig,nameDest\n1,C1,M2\n", "C1 edge M2"),
        ("protein1 protein2 combined_score\nA B 900\nB C 800\n", "A edge B; B edge C"),
        ("Gene A,Gene B\nTP53,MDM2\n", "TP53 edge MDM2"),
        ("Person.id|Person.id\n1|2\n", "1 edge 2"),
        ("Person.id,Person.id.1\n1,2\n", "1 edge 2"),
        ("Comment.id|Post.id\n1|2\n", "1 edge 2"),
        ("parent,child\na,b\n", "b edge a"),
        ("payee,payer,amount\na,b,2.5\n", "b edge a"),
        ("cited_id,citing_id\n1,2\n", "2 edge 1"),
        ("id,parent_id,name\n2,1,a\n", "2 edge 1"),
        ("#ID(s) interactor A\tID(s) interactor B\nP1\tQ7\n", "P1 edge Q7"),
        ("e1,rel,e2\na,p,b\n", "a p b"),
        ("source,relation,target,source\na,p,b,crm\n", "a p b"),
        ("start,end,type,name,note\n1,2,p,x,y\n", "1 p 2"),
        ("u v\n1 2\n", "1 edge 2"),
        ("user,item\n1,2\n1,3\n", "1 edge 2; 1 edge 3"),
        ("head,relation,tail,from,to\na,p,b,2001,2005\n", "a p b"),
        ("from,to,sender,receiver\n2024-01-01,2024-02-01,a,b\n", "a edge b"),
        ("source,target,start,end\n1,2,3,9\n", "1 edge 2"),
        ("source,target,from,to\na,b,1,5\n", "a edge b"),
        ("source,target,note,more\n1.1,1.2,x,y\n", "1.1 edge 1.2"),
        ("from,to\n2001,2002\n", "2001 edge 2002"),
        ("_start,_end,_type,from,to\n1,2,P,a,b\n", "1 P 2"),
        ("source,target,~from,~to\nx,y,a,b\n", "a edge b"),
    ] {
        assert_eq!(read(text).edges(), expected, "{text}");
    }
}

#[test]
fn an_edge_that_looks_like_a_pair_of_names_is_no_header() {
    for text in [
        "n1,n2\nn2,n3\n",
        "gene1,gene2\ngene3,gene4\n",
        "node1,node2\nnode2,node3\n",
        "user1,knows,user2\nada,knows,tim\n",
        "foo1,foo2\nbar1,bar2\n",
        "a,b\nc,d\n",
        "x,p,y\n",
        "ada,ada\ntim,sue\n",
        "child,parent\nparent,grandparent\n",
        "GO:1,GO:2\nHP:7,HP:8\n",
    ] {
        assert_eq!(read(text).graph.edge_count(), text.lines().count(), "{text}");
    }
}

#[test]
fn labels_are_marked_or_words_and_never_times_or_amounts() {
    for (text, expected) in [
        (":START_ID,type:string,:END_ID,:TYPE\na,x,b,P\n", "a P b type=x"),
        (":START_ID,note:IGNORE,:END_ID\na,x,b\n", "a edge b"),
        ("from,to,label,labelE\na,b,x,P\n", "a P b label=x"),
        ("from,to,label\na,b,0.5\n", "a edge b label=0.5"),
        ("from,to,km\na,b,１２．５\n", "a edge b km=12.5"),
        ("from,to,label\na,b,7\n", "a 7 b"),
        ("from,to,at\na,b,8:30\n", "a edge b at=8:30"),
        ("from,to,fee\na,b,2.50 EUR\n", "a edge b fee=2.50 EUR"),
        ("from,to,tx_id\na,b,t1\n", "a edge b tx_id=t1"),
        ("from,to,line\na,b,U1\n", "a U1 b"),
        ("from,to,label\na,b,p\nb,c,\n", "a p b; b edge c"),
        ("Source,Target,Label\na,b,\n", "a edge b"),
        (":ACTION,:START_ID,:END_ID,:TYPE\nC,a,b,P\nDELETE,b,c,P\n", "a P b"),
        (":START_ID,:START_ID,:END_ID,:END_ID\na:b,c,a,b:c\n", r"a\:b:c edge a:b\:c"),
        ("node1\tlabel\tnode2\na\tname\t\"a\"\n", "a name \"a\""),
    ] {
        assert_eq!(read(text).records(), expected, "{text}");
    }
    let apoc =
        read("_id,_labels,name,_start,_end,_type,name\n1,:P,ada,,,,\n2,:P,tim,,,,\n,,,1,2,K,old\n");
    assert_eq!(apoc.records(), "1 K 2 name=old");
    assert_eq!(apoc.vertices(), "1 _labels=:P name=ada; 2 _labels=:P name=tim");
    assert!(apoc.said.contains("--name-by name"), "{}", apoc.said);
}

#[test]
fn each_suggested_flag_gives_the_graph_that_it_promises() {
    for (text, expected) in [
        ("source,target,from,to\na,b,x,y\n", &["a edge b", "x edge y"][..]),
        ("from bank,to bank,from account,to account,type\nx,y,a,b,p\n", &["x p y", "a p b"]),
        (
            "From Bank,Account,To Bank,Account\nx,a,y,b\ny,b,x,c\n",
            &["x edge y; y edge x", "a edge b; b edge c"],
        ),
        ("regulator,target,effect\na,b,up\nb,c,up\n", &["a up b; b up c"]),
        ("who,firm,start,end\na,b,2024-01-01,2024-02-01\n", &["a edge b"]),
        (
            "employee,manager,phone1,phone2\na,b,555-01,555-02\nb,c,555-03,555-04\n",
            &["a edge b; b edge c"],
        ),
        ("one,two,how,since\na,b,p,2001\nb,c,p,2002\n", &["a p b; b p c"]),
        ("a,p,b,0.5\nb,p,c,1.5\n", &["a p b; b p c"]),
        ("1 2 3\n2 3 7\n3 1 11\n1 2 14\n", &["1 edge 2; 2 edge 3; 3 edge 1"]),
        ("1 2 1082040961\n3 4 1082155839\n", &["1 edge 2; 3 edge 4"]),
        ("a,2024-01-02,b\nb,2024-01-03,c\n", &["a edge b; b edge c"]),
        ("2024-01-02,a,b\n2024-01-03,b,c\n", &["a edge b; b edge c"]),
        ("who,whom,km\na,b,0.5\nb,c,2\n", &["a edge b; b edge c"]),
        ("user,item,rating\n1,7,5\n2,8,5\n", &["1 edge 7; 2 edge 8"]),
        ("Who is,How so,With whom\na,p,b\nb,p,c\n", &["a p b; b p c"]),
        ("name,name\na,b\nb,c\n", &["a edge b; b edge c"]),
        ("from,to,mode,carrier,km\na,b,bus,x,1\nb,c,bus,y,2\n", &["a bus b; b bus c"]),
        ("Source,Target,Type,Label,Kind\na,b,Undirected,p,q\n", &["a q b; b q a"]),
    ] {
        let message = read_all(&[("file", text)], ReadOptions::new())
            .map_or_else(|error| error, |read| read.said);
        let follow = |options| read_all(&[("file", text)], options).unwrap().edges();
        let graphs = Vec::from_iter(suggestions(&message).into_iter().map(follow));
        assert_eq!(graphs, expected, "{text}\n{message}");
    }
    let by_place = ReadOptions::new().columns("source,target,_".parse().ok());
    assert_eq!(
        read_all(&[("file", "who|whom|at\n1|2|3\n")], by_place).unwrap().edges(),
        "1 edge 2"
    );
}

#[test]
fn doubtful_ends_and_quotes_are_remarked() {
    assert!(
        read("source\ttarget\na\tb\nb\t\\N\n").said.contains("line 3: `\\N` is read as a vertex")
    );
    assert!(
        read("source,target\n5,7.0\n2,1.0\n3,2.0\n").said.contains("line 4: `2.0` and `2` are two")
    );
    assert_eq!(read("source,target\n1.0,2.0\n").said, "");
    let quoted = "source,target\n'a','it''s'\n";
    assert!(read(quoted).said.contains("--quote single"));
    let with =
        |quote, text| read_all(&[("file", text)], ReadOptions::new().quote(quote)).unwrap().edges();
    assert_eq!(with(Quote::SINGLE, quoted), "a edge it's");
    assert_eq!(with(Quote::NONE, "source,target\n\"a,b\n"), "\"a edge b");
}

#[test]
fn skipping_is_neither_advised_nor_done_when_most_lines_are_bad() {
    let prose = "one,two\nthree\nfour\nfive,six,seven\neight,nine\nten,a,b,c\n";
    for skips in [false, true] {
        let error = refusal(prose, ReadOptions::new().skip_bad_lines(skips));
        assert!(
            error.contains("line 2")
                && error.contains("another format")
                && !error.contains("--skip"),
            "{error}"
        );
    }
    assert!(
        refusal("a,b\nc\nd,e\n", ReadOptions::new())
            .contains("line 2: 1 field where 2 are expected; --skip-bad-lines")
    );
}

#[test]
fn a_header_applies_to_the_parts_after_it() {
    let files = [
        ("lives_header.csv", ":START_ID(Person),:END_ID(City),since:int\n"),
        ("lives-1.csv", "1,1,2001\n"),
        ("lives-2.csv", "2,1,\n"),
        ("knows.csv", "from,to\nPerson:1,Person:2\n"),
        ("likes.csv", "x,y\n"),
    ];
    assert_eq!(
        read_all(&files, ReadOptions::new().label_by_file(true)).unwrap().records(),
        "Person:1 knows Person:2; Person:1 lives City:1 since=2001; Person:2 lives City:1; x likes y"
    );
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("knows");
    std::fs::create_dir(&folder).unwrap();
    let parts = [
        ("_SUCCESS", ""),
        ("part-00000-7f.csv", ""),
        ("part-00001-7f.csv", "to,from\nb,a\n"),
        ("part-00002-7f.csv", "to,from\nc,b\n"),
        ("part-00003-7f.csv", "d,c\n"),
    ];
    parts.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    for (by_file, label) in [(false, "edge"), (true, "knows")] {
        let mut loader =
            Loader::new(ReadOptions::new().label_by_file(by_file), &Budget::unlimited());
        let report = loader.read_path(&folder).unwrap();
        assert!(
            report.remarks().is_empty() && report.reading().starts_with("4 parts"),
            "{report:?}"
        );
        let read = common::Read { graph: loader.finish(), said: String::new() };
        assert_eq!(read.edges(), format!("a {label} b; b {label} c; c {label} d"));
    }
    assert_eq!(table_count(&["a/part-0.csv", "a/part-1.csv", "b/part-0.csv", "c.csv"]), 3);
    std::fs::write(folder.join("notes.txt"), "").unwrap();
    assert!(pathlace_graph_io::read(&folder).unwrap_err().to_string().contains("name its files"));
}
