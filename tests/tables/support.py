"""A job to import into, and a clean file of every table."""

import io
from datetime import datetime

from ventlog.assessment.facts import Facts
from ventlog.clock import SteppedClock
from ventlog.plan import parse_plan
from ventlog.store import Job
from ventlog.store.records import PlanVersion
from ventlog.tables import ImportOptions, export_table, import_file

PLAN = """
[job]
timezone = "America/Chicago"

[sites.inlet]
role = "inlet"

[sites.outlet]
role = "outlet"

[channels.inlet_thc]
site = "inlet"
quantity = "thc"
unit = "ppmv"
basis = "wet"
calibrated_as = "propane"
span = 5000

[channels.firebox]
quantity = "temperature"
unit = "F"

[cylinders.ZERO]
gas = "zero-air"
value = 0
unit = "ppmv"
expires = 2029-03-01

[cylinders.CC-4250]
gas = "propane"
value = 4250
unit = "ppmv"
expires = 2029-03-01
"""

# No cell holds a comma, so that a test can split them as they stand.
CLEAN = {
    "readings": """time,inlet_thc,firebox
2026-06-15 11:59:30,4012.5,1450.25
2026-06-15 12:00:00,-0.75,
2026-06-15 12:00:30,3998,1451.5
2026-06-16 00:00:00,1234.567,1449
""",
    "runs": """run,start,end
1,2026-06-15 11:30:00,2026-06-15 12:30:00
2,2026-06-15 23:00:00,2026-06-16 00:00:00
3a,2026-06-16 00:15:30,
""",
    "calibrations": """time,channel,check,level,cylinder,response
2026-06-15 07:42:00,inlet_thc,calibration,zero,ZERO,-0.4
2026-06-15 07:43:00,inlet_thc,calibration,high,CC-4250,4251.5
2026-06-15 12:40:00,inlet_thc,drift,high,CC-4250,4230
""",
    "samples": """run,site,sample,kind,start,end,compound,ppmv
1,inlet,A,grab,2026-06-15 11:35:00,2026-06-15 11:36:00,methane,9011.62
1,inlet,A,grab,2026-06-15 11:35:00,2026-06-15 11:36:00,benzene,12.5
1,outlet,Süd-1,integrated,2026-06-15 11:40:00,2026-06-15 12:40:00,benzene,<0.5
""",
    "values": """run,site,quantity,value,unit
1,inlet,flow,1211.41,dscfm
1,outlet,o2,8.78,percent
2,outlet,moisture,11,percent
""",
    "gas": """time,channel,cylinder,check,level
2026-06-15 07:40:00,inlet_thc,ZERO,calibration,zero
2026-06-15 07:45:00,inlet_thc,,,
""",
    "response-times": """time,channel,seconds
2026-06-15 07:50:00,inlet_thc,21.5
2026-06-15 07:52:00,inlet_thc,23
""",
    "pauses": """run,start,end
1,2026-06-15 11:40:00,2026-06-15 11:45:00
1,2026-06-15 12:10:00,2026-06-15 12:12:00
""",
    "exclusions": """start,end,channel,reason
2026-06-15 11:50:00,2026-06-15 11:52:00,firebox,Thermocouple read 0 °F
2026-06-15 12:20:00,2026-06-15 12:21:00,,Probe moved
""",
    "voids": "run,reason\n2,Process upset\n3a,Line froze\n",
    "both-ways": "run\n1\n2\n",
    "custody": """run,site,sample,time,released_by,received_by,note
1,inlet,A,2026-06-15 15:00:00,Équipe 1,Courier,Seal intact
1,inlet,A,2026-06-16 09:00:00,Courier,Lab,
""",
    "spikes": "compound,unspiked,spiked,added\nbenzene,10.5,19.75,10\ntoluene,1200.5,2150,1000\n",
    "inspections": "time,passed,note\n2026-06-15 06:30:00,no,Hose leaks\n2026-06-15 07:00:00,yes,\n",
    "notes": "time,text\n2026-06-15 08:00:00,Ambient 21 °C\n2026-06-15 13:00:00,Rain\n",
}


SURVEY_PLAN = """
[job]
timezone = "America/Chicago"

[survey]
rule = "60.485a"

[channels.fid1]
quantity = "thc"
unit = "ppmv"
calibrated_as = "methane"
"""

CLEAN_SURVEY = {
    "components": """tag,type,service,leak_ppm,in_service
V-001,valve,gas,,
P-002,pump,light-liquid,2000,2026-03-20
0073,connector,heavy-liquid,500.5,
""",
    "monitoring": """time,tag,operator,channel,reading,background
2026-06-15 07:32:00,V-001,Équipe 1,fid1,12500,2.5
2026-06-15 13:33:08,P-002,OP2,fid1,8.25,
""",
    "visual-inspections": "time,tag,operator,defect\n2026-06-15 08:00:00,P-002,OP2,Seal drips\n",
    "leak-tags": "time,tag,action\n2026-06-15 07:35:00,V-001,hung\n",
    "repairs": "time,tag,method\n2026-06-16 09:00:00,V-001,Tightened packing\n",
    "delays": "time,tag,cause,signed_by,expected\n2026-06-17 09:00:00,V-001,Shutdown,OP2,2026-09-30\n",
    "shutdowns": "start,end\n2026-09-28 06:00:00,2026-09-30 18:00:00\n",
    "probe-changes": "time,channel\n2026-06-15 10:00:00,fid1\n",
}


def ms(stamp):
    """Central daylight time, unless the stamp has an offset."""
    moment = datetime.fromisoformat(stamp)
    return round((moment if moment.tzinfo else datetime.fromisoformat(f"{stamp}-05:00")).timestamp() * 1000)


class Bench:
    """A job, and files to import into it. The clock stands at 14:00 on the first day."""

    def __init__(self, folder, plan=PLAN):
        folder.mkdir(exist_ok=True)
        self.folder, self.clock = folder, SteppedClock(ms("2026-06-15 14:00"))
        version = PlanVersion(plan, parse_plan(plan).units)
        self.job = Job.create(folder / "job.db", version, author="tester", clock=self.clock)

    def file(self, content):
        path = self.folder / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, table, content=None, **options):
        path = self.file((CLEAN | CLEAN_SURVEY)[table] if content is None else content)
        return import_file(self.job, table, path, ImportOptions(**options))

    def export(self, table):
        stream = io.StringIO(newline="")
        export_table(self.job, table, stream)
        return stream.getvalue()

    @property
    def facts(self):
        return Facts(self.job.records())

    @property
    def readings(self):
        return list(self.job.readings())

    @property
    def values(self):
        return [reading.value for reading in self.job.readings()]
