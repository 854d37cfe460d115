# In MPa, as release 12f3d1f computed them for the case of test_the_former_materials_give_their_former_stresses.
al: -131.84962
cu: -163.18446
ni: -325.60582
az31: -240.14967
