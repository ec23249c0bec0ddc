:- module(lfg, [parse/3]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(solution_sequences)).
:- style_check(-singleton).
:- discontiguous category//1.
:- dynamic backbone/2, root/3, rule/5, entry/4, governable/1, distributive/1, checks_frames/0.
:- table category//1.

%   A Tree is node(Category, Daughters) or word(Category, Word). An FStructure is json(Pairs), as
%   json_write/2 takes it: a set is a list, a semantic form is an atom such as 'like<SUBJ,OBJ>', and a
%   shared structure is repeated.

parse(Words, Tree, FStructure) :-
    distinct(Tree-FStructure, analysis(Words, Tree, FStructure)).

analysis(Words, Tree, FStructure) :-
    root(Category, Top, _),
    phrase(category(Category), Words),
    derive(Category-Words-[], [], Top, [Tree], [], Conditions, []),
    partition([search(_)]>>true, Conditions, Searches, Tests),
    search(Searches, Top-Conditions),
    forall(member(test(Test), Tests), verdict(Test, final, true)),
    term_attvars(Top-Conditions, Structures),
    maplist(well_formed, Structures),
    export([], Top, FStructure).

% The table says which categories span which words, and leads the search for a derivation.

category(empty(e)) --> [].
category(Category) --> [Word], { distinct(Category, clause(entry(Word, Category, _, _), _)) }.

spans([], [], Rest, Rest).
spans([Category|More], [Category-From-To|Spans], From, Rest) :-
    category(Category, From, Found),
    To = Found,
    spans(More, Spans, To, Rest).

derive(empty(e)-_-_, _, _, Trees, Trees) --> !.
derive(Category-[Word|Rest]-Rest, _, Up, [word(Category, Word)|Trees], Trees) -->
    { entry(Word, Category, Up, Conditions), possible(Up, Conditions) },
    Conditions.
derive(Span, Above, Up, Trees0, Trees) -->
    { Span = Category-From-To,
      \+ memberchk(Span, Above),
      (   Category = rest(_)
      ->  Inner0 = Trees0, Inner = Trees
      ;   Trees0 = [node(Category, Inner0)|Trees], Inner = []
      ),
      backbone(Category, Daughters),
      spans(Daughters, Spans, From, To),
      rule(Category, Daughters, Up, Downs, Conditions),
      possible(Up, Conditions)
    },
    daughters(Spans, [Span|Above], Downs, Up-Conditions, Inner0, Inner),
    Conditions.

daughters([], _, [], _, Trees, Trees) --> [].
daughters([Span|Spans], Above, [Down|Downs], Up-Conditions, Trees0, Trees) -->
    derive(Span, Above, Down, Trees0, Trees1),
    { possible(Up, Conditions) },
    daughters(Spans, Above, Downs, Up-Conditions, Trees1, Trees).

possible(Up, Conditions) :-
    coherent(Up),
    \+ ( member(test(Test), Conditions), verdict(Test, open, false) ).

% A structure is a variable with its arcs as an attribute, so that =/2 unifies f-structures.

arcs(Node, Arcs) :- ( get_attr(Node, lfg, Own) -> Arcs = Own ; Arcs = [] ).

arc(Node, Attribute, Value) :-
    var(Node),
    arcs(Node, Arcs),
    (   memberchk(Attribute-Old, Arcs), atom(Attribute)
    ->  Old = Value
    ;   put_attr(Node, lfg, [Attribute-Value|Arcs])
    ).

in(Member, Set) :- var(Set), arcs(Set, Arcs), put_attr(Set, lfg, [member(set)-Member|Arcs]).

form(form(Name, Thematic, Athematic, Instance), Name, Thematic, Athematic) :-
    flag(lfg_instance, Instance, Instance + 1).

attr_unify_hook(Arcs, Other) :- var(Other), add_arcs(Arcs, Other).

add_arcs([], _).
add_arcs([Attribute-Value|Arcs], Node) :-
    ( atom(Attribute) -> arc(Node, Attribute, Value) ; in(Value, Node) ),
    add_arcs(Arcs, Node).

% Paths, over the arcs that are there.

follow(Node, [], Node).
follow(Node, [Step|Steps], End) :- step(Step, Node, Next), follow(Next, Steps, End).

step(choice(Options), Node, End) :- !, member(Steps, Options), follow(Node, Steps, End).
step(repeat(Steps), Node, End) :- !, again(Steps, [Node], Node, End).
step('FN', Node, Name) :- nonvar(Node), !, Node = form(Name, _, _, _).
step(Attribute, Node, Value) :- arcs(Node, Arcs), member(Attribute-Value, Arcs).

again(Steps, Seen, Node, End) :-
    follow(Node, Steps, Next),
    \+ among_nodes(Next, Seen),
    ( End = Next ; again(Steps, [Next|Seen], Next, End) ).

among_nodes(Node, Nodes) :- member(Other, Nodes), Other == Node, !.

% A coordination passes each function that it has on to its conjuncts.

distribute(Whole) :-
    term_attvars(Whole, Nodes),
    (   member(Set, Nodes), has_members(Set), arcs(Set, Arcs),
        select(Function-Value, Arcs, Rest), distributive(Function)
    ->  put_attr(Set, lfg, Rest), maplist(give(Function, Value), Rest), distribute(Whole)
    ;   true
    ).

give(Function, Value, Attribute-Member) :- ( Attribute == member(set) -> arc(Member, Function, Value) ; true ).

% Equations on uncertain paths. One may open the way for another, so any may come first.

search(Searches, Whole) :-
    distribute(Whole),
    (   Searches == []
    ->  true
    ;   select(search(Equation), Searches, Rest), define(Equation), search(Rest, Whole)
    ).

define(equal(Left, Right)) :- site(Left, One), site(Right, Other), One = Other.
define(in(Member, Set)) :- site(Member, One), site(Set, Other), in(One, Other).

site(path(Node, Steps), Site) :- !, site(Steps, Node, Site).
site(form(Name, Thematic, Athematic), Form) :- !, form(Form, Name, Thematic, Athematic).
site(Atom, Atom).

site([], Node, Node).
site(Steps, Node, Site) :- append(Route, [Last], Steps), follow(Node, Route, Holder), last_site(Last, Holder, Site).

last_site(choice(Options), Holder, Site) :- !, member(Steps, Options), site(Steps, Holder, Site).
last_site(repeat(Steps), Holder, Site) :- !, ( From = Holder ; step(repeat(Steps), Holder, From) ), site(Steps, From, Site).
last_site(member(set), Holder, Site) :- !, step(member(set), Holder, Site).
last_site(Attribute, Holder, Site) :- arc(Holder, Attribute, Site).

% A test is true or false of the final f-structure. Of an open one it may also be unknown.

verdict(Test, Stage, Verdict) :- judge(Test, Stage, Found), !, Verdict = Found.

judge(not(Test), Stage, Verdict) :- !, verdict(Test, Stage, Own), memberchk(Own-Verdict, [true-false, false-true, unknown-unknown]).
judge(all(Tests), Stage, Verdict) :- !, first_of([false, unknown, true], Tests, Stage, Verdict).
judge(any(Tests), Stage, Verdict) :- !, first_of([true, unknown, false], Tests, Stage, Verdict).
judge(Test, _, true) :- \+ \+ holds(Test).
judge(Test, open, unknown) :- arg(_, Test, Term), Term = path(_, Steps), \+ ( maplist(atom, Steps), value(Term, Value), atom(Value) ).
judge(_, _, false).

first_of([First, Second, Last], Tests, Stage, Verdict) :-
    findall(Own, ( member(Test, Tests), verdict(Test, Stage, Own) ), Verdicts),
    ( member(Verdict, [First, Second]), memberchk(Verdict, Verdicts) -> true ; Verdict = Last ).

holds(exists(Term)) :- value(Term, _).
holds(among(Term, Atoms)) :- value(Term, Value), atom(Value), memberchk(Value, Atoms).
holds(equal(Left, Right)) :- value(Left, One), value(Right, Other), One == Other.
holds(in(Member, Set)) :- value(Member, One), value(Set, Node), step(member(set), Node, Other), One == Other.

value(path(Node, Steps), Value) :- !,
    reach(Steps, Node, End),
    ( var(End) -> once(( attvar(End) ; Steps == [] )), Value = End ; End = form(Name, _, _, _) -> Value = Name ; Value = End ).
value(form(Name, _, _), Name) :- !.
value(Atom, Atom).

reach([], Node, Node).
reach([Step|Steps], Node, End) :-
    (   distributive(Step), has_members(Node)
    ->  step(member(set), Node, Member), reach([Step|Steps], Member, End)
    ;   step(Step, Node, Next), reach(Steps, Next, End)
    ).

% Completeness and coherence.

frame(Node, Thematic, Athematic) :- step('PRED', Node, Form), nonvar(Form), !, Form = form(_, Thematic, Athematic, _).

governs_only(Node, Functions) :-
    arcs(Node, Arcs),
    forall(( member(Function-_, Arcs), governable(Function) ), memberchk(Function, Functions)).

has_members(Node) :- step(member(set), Node, _), !.

coherent(Node) :-
    (   frame(Node, Thematic, Athematic)
    ->  append(Thematic, Athematic, Functions), governs_only(Node, Functions)
    ;   true
    ).

well_formed(Node) :-
    (   \+ checks_frames
    ->  true
    ;   frame(Node, Thematic, Athematic)
    ->  coherent(Node),
        forall(member(Function, Athematic), step(Function, Node, _)),
        forall(member(Function, Thematic), ( step(Function, Node, Value), ( has_members(Value) ; step('PRED', Value, _) ) ))
    ;   once(( has_members(Node) ; governs_only(Node, []) ))
    ).

export(_, Node, Node) :- atom(Node), !.
export(_, Node, Text) :-
    nonvar(Node), !,
    Node = form(Name, Thematic, Athematic, _),
    atomic_list_concat(Thematic, ',', Inside),
    atomic_list_concat(Athematic, ',', Outside),
    ( Thematic-Athematic == []-[] -> Text = Name ; atomic_list_concat([Name, '<', Inside, '>', Outside], Text) ).
export(Above, Node, '$cycle') :- among_nodes(Node, Above), !.
export(Above, Node, Result) :-
    arcs(Node, Arcs),
    findall(Own, ( member(member(set)-Member, Arcs), export([Node|Above], Member, Own) ), Members),
    findall(Name=Own, ( member(Name-Value, Arcs), atom(Name), export([Node|Above], Value, Own) ), Pairs),
    msort(Members, Set),
    msort(Pairs, Sorted),
    ( Set == [] -> Result = json(Sorted) ; Sorted == [] -> Result = Set ; Result = json(['$set'=Set|Sorted]) ).
