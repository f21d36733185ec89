<!DOCTYPE table SYSTEM "lost/table.dtd">
<table/>
