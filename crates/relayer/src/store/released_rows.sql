-- Rows as the first release writes them. They never change.
PRAGMA application_id = 0x424c5354;
PRAGMA user_version = 1;
INSERT INTO relayer VALUES ('us');
INSERT INTO orders VALUES
    (1, randomblob(32), zeroblob(32), 9, 0,
     x'a08601000000000088130000000000000000000000000000060000000000000000d2496b000000000000000040420f000500000000000000',
     NULL, zeroblob(32), zeroblob(64), NULL, 0, 50, 1, 5000, 5000, NULL, 60),
    (2, randomblob(32), zeroblob(32), 9, 0,
     x'a08601000000000088130000000000000000000000000000070000000000000000d2496b000000000000000040420f000500000000000000',
     zeroblob(32), zeroblob(32), zeroblob(64), NULL, 0, 50, 2, 2000, 2000, NULL, NULL);
INSERT INTO nonces VALUES (zeroblob(32), 6, 9, 0, x'0000000000000006');
INSERT INTO sequences VALUES (0, '{"1":4}');
INSERT INTO trades VALUES (0, 4, 60, 0,
    '{"market":"SOL-PERP","sequence":4,"time":60,"kind":"match","side":"buy","price":"100","size":"2","notional":"200",
      "transaction":"1111111111111111111111111111111111111111111111111111111111111111","taker":null,
      "maker":{"account":"11111111111111111111111111111111","order":null,"margin":"cross","fee":"0","position":"-2"}}');
INSERT INTO candles VALUES (0, 60, 60, 4, 4, 100000, 100000, 100000, 100000, 2000, 200000000, 1);
INSERT INTO history VALUES (1, zeroblob(32), zeroblob(32), 40, 9, 2, 1,
    '{"id":0,"time":40,"transaction":"1111111111111111111111111111111111111111111111111111111111111111",
      "kind":"deposit","market":null,"asset":null,"amount":"1000","trade":null}');
