% -*- coding: utf-8 -*-
% Model-written in the format of XLE's exports. The second reading is selected.

fstructure('Zoë''s owls hoot',
	% Properties:
	['statistics'('2 solutions')],
	% Choices:
	[choice([A1,A2], 1), choice([B1,B2], A2)],
	% Equivalences:
	[define(CV_001, or(A1,B2)), select(B1, 1)],
	% Constraints:
	[
	cf(1,eq(attr(var(0),'PRED'),var(9))),
	cf(1,eq(var(9),semform('hoot',3,[var(1)],[]))),
	cf(1,eq(attr(var(0),'SUBJ'),var(1))),
	cf(1,eq(attr(var(0),'TNS-ASP'),var(4))),
	cf(CV_001,eq(attr(var(4),'MOOD'),'subjunctive')),
	cf(B1,eq(attr(var(4),'MOOD'),'indicative')),
	cf(1,eq(attr(var(1),'PRED'),semform('owl',2,[],[]))),
	cf(1,eq(attr(var(1),'NUM'),'pl')),
	cf(1,eq(attr(var(1),'MOD'),var(2))),
	cf(1,in_set(var(3),var(2))),
	cf(1,eq(attr(var(3),'PRED'),semform('Zoë',1,[],[]))),
	cf(1,eq(proj(var(7),'o::'),var(8))),
	cf(1,in_set('Mark',var(8)))
	],
	% C-Structure:
	[
	cf(1,subtree(30,'ROOT',-,21)), cf(1,phi(30,var(0))),
	cf(1,subtree(21,'S[fin]',20,19)), cf(1,phi(21,var(0))),
	cf(1,subtree(20,'S[fin]',-,17)),
	cf(1,subtree(19,'VP',-,18)), cf(1,phi(19,var(0))),
	cf(1,subtree(18,'V',-,9)), cf(1,phi(18,var(0))),
	cf(1,subtree(17,'NP',16,14)), cf(1,phi(17,var(1))),
	cf(1,subtree(16,'NP',-,15)),
	cf(1,subtree(15,'NPposs',12,11)), cf(1,phi(15,var(3))),
	cf(1,subtree(12,'NPposs',-,10)),
	cf(1,subtree(10,'NAME',-,1)), cf(1,phi(10,var(3))),
	cf(1,subtree(11,'POSS',-,2)), cf(1,phi(11,var(3))),
	cf(1,subtree(14,'N',13,7)), cf(1,phi(14,var(1))),
	cf(1,subtree(13,'N',-,6)),
	cf(1,subtree(6,'N_BASE',-,4)), cf(1,subtree(7,'NUM_SFX_BASE',-,5)),
	cf(1,terminal(1,'Zoë',[1])), cf(1,terminal(2,'\'s',[2])),
	cf(1,terminal(4,'owl',[3])), cf(1,terminal(5,'+Pl',[3])), cf(1,terminal(9,'hoot',[9])),
	cf(1,semform_data(1,10,1,5)), cf(1,semform_data(2,6,8,12)), cf(1,semform_data(3,18,13,17)),
	cf(1,surfaceform(1,'Zoë',1,5)), cf(1,surfaceform(2,'\'s',5,7)),
	cf(1,surfaceform(3,'owls',8,12)), cf(1,surfaceform(9,'hoot',13,17))
	]).
Text may trail the term.
