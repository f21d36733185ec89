<table>
<title></table>
