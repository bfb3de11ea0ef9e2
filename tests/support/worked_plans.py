"""Plans written and priced by hand, for testing what reads a plan without running the solver."""

from typing import NamedTuple

from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.declarations.tables import TABLES
from support.cases import frame


class Worked(NamedTuple):
    inputs: dict
    results: dict
    costs: dict


# A makes 10 and trucks them to B. The next day B serves 3 late, keeps 3 and passes 4 through C to D.
LANES = Worked(
    inputs=dict(
        horizon=3,
        carbon_price=0.5,
        sites="site,region,open_cost,preferred_distance\nA,north,7,\nB,,,50\nC,,,\nD,,,",
        items="item,volume,weight\nx,2,3\npart,1,0",
        recipes="item,component,quantity\nx,part,2",
        modes="""mode,vehicle_capacity,cost_per_unit_distance,co2_per_trip,co2_per_unit_distance
                 road,12,0.01,6,0.02
                 rail,,,,
                 barge,,,,""",
        lanes="""origin,destination,mode,lead_time,distance,hours,trip_cost,unit_cost,fixed_cost
                 A,B,road,1,100,,40,2,9
                 B,C,rail,0,,2,,,
                 B,C,barge,0,,1,,,
                 C,D,rail,0,,3,,,""",
        supply="site,item,unit_cost,setup_cost,unit_hours,setup_hours\nA,x,3,11,0.5,1",
        stock="site,item,quantity\nA,part,20",
        policies="""site,item,holding_cost,handling_cost,backlog_cost,lost_sale_cost,price,end_stock,safety_cost
                    B,,1,0.5,4,,,,
                    D,,,,,15,10,,
                    A,x,,,,,,2,6""",
        demand="site,item,date,quantity\nB,x,0,3\nB,x,2,1\nD,x,0,2\nD,x,1,4",
    ),
    results=dict(
        production="site,item,date,ready_date,quantity\nA,x,0,0,10",
        shipments="""origin,destination,mode,item,depart_date,arrive_date,quantity
                     A,B,road,x,0,1,10
                     B,C,rail,x,1,1,2
                     B,C,barge,x,1,1,2
                     C,D,rail,x,1,1,4""",
        trips="origin,destination,mode,date,trips\nA,B,road,0,2",
        inventory="site,item,date,quantity\nB,x,1,3\nB,x,2,2",
        fulfilment="""site,item,due_date,served_date,quantity,status
                      B,x,0,1,3,served
                      B,x,2,2,1,served
                      D,x,0,,2,lost
                      D,x,1,1,4,served""",
    ),
    costs=dict(
        supply=10 * 3,
        setup=11,
        transport=10 * (2 + 100 * 0.01),
        fixed=9,
        trips=2 * 40,
        carbon=0.5 * (2 * 6 + 10 * 100 * 0.02),
        holding=3 + 2,
        handling=0.5 * (10 + 4),
        safety=2 * 6,
        sites=7,
        backlog=3 * 4,
        lost_sales=2 * 15,
        revenue=-4 * 10,
    ),
)

# A van drives A, B, C, A (10 + 20 + 30 km), and a carrier keeps 6 units for a day on their way to D.
TOURS = Worked(
    inputs=dict(
        horizon=2,
        items="item,volume\nx,2",
        supply="site,item\nA,x",
        policies="holding_cost\n0",
        vehicles=[
            dict(vehicle="van", capacity=14, max_hours=14, speed_factor=2, load_hours=1, stop_hours=0.5, hire_cost=25)
            | dict(cost_per_hour=3, cost_per_distance=2, cost_per_unit_distance=0.1, day_cost=8)
        ],
        vehicle_sites="vehicle,site,role\nvan,A,depot\nvan,B,stop\nvan,C,stop",
        travel="origin,destination,distance,hours\nA,B,10,1\nC,B,20,2\nA,C,99,9\nC,A,30,3",
        contracts="contract,storage_cost\npost,0.5\nother,",
        contract_steps="contract,up_to,cost\npost,20,70\npost,6,40\npost,5,30\nother,9,1",
        contract_sites="contract,site,role\npost,A,pickup\npost,B,drop\npost,D,drop\nother,A,pickup\nother,D,drop",
        demand="site,item,date,quantity\nB,x,0,3\nC,x,0,4\nD,x,1,6",
    ),
    results=dict(
        production="site,item,date,ready_date,quantity\nA,x,0,0,13",
        tours="tour,vehicle,date,depot,stop,site,item,quantity\n1,van,0,A,1,B,x,3\n1,van,0,A,2,C,x,4",
        contract_moves="contract,origin,destination,item,pickup_date,delivery_date,quantity\npost,A,D,x,0,1,6",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,0,0,3,served\nC,x,0,0,4,served\nD,x,1,1,6,served",
    ),
    costs=dict(tours=2 * 6 * 3 + 60 * 2 + 0.1 * (14 * 10 + 8 * 20) + 8, hire=25, contracts=40 + 6 * 0.5),
)

# A makes 10 on its fast line, over two working days with a closed one between, and buys 5. B unloads a day late.
PLANT = Worked(
    inputs=dict(
        horizon=6,
        working_days=True,
        items="item,weight\nx,2\npart,\nscrap,",
        closures="site,date\nA,1\nB,4",
        supply="site,item,process,unit_cost,lead_time\nA,x,fast,3,2\nA,x,,7,",
        price_breaks="site,item,process,from_quantity,unit_cost\nA,x,fast,10,2\nA,x,fast,20,1",
        recipes="item,component,site,process,quantity\nx,part,,,9\nx,part,A,,0\nx,part,A,fast,2",
        by_products="item,by_product,process,quantity\nx,scrap,fast,0.5",
        resources="site,resource,hours,overtime_hours,overtime_cost\nA,line,4,2,9\nA,crew,8,,",
        resource_use="""site,item,resource,process,unit_hours,setup_hours
                        A,x,line,fast,0.5,1
                        A,x,crew,,0,1
                        A,x,crew,fast,0.2,""",
        lanes="origin,destination,lead_time\nA,B,1",
        freight_rates="""origin,destination,from_weight,to_weight,rate,min_charge
                         A,B,0,40,2,25
                         A,B,40,,1.25,""",
        stock="site,item,quantity\nA,part,20",
        demand="site,item,date,quantity\nB,x,5,15",
    ),
    results=dict(
        production="site,item,process,date,ready_date,quantity\nA,x,fast,0,3,10\nA,x,,3,3,5",
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,3,5,15",
        inventory="site,item,date,quantity\nA,scrap,3,5\nA,scrap,4,5\nA,scrap,5,5",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,5,5,15,served",
        resource_load="site,resource,date,hours,overtime_hours\nA,line,0,6,2\nA,crew,0,3,0\nA,crew,3,1,0",
    ),
    costs=dict(supply=10 * 2 + 5 * 7, overtime=2 * 9, freight=40 * 1.25),
)

# A makes 6 cheeses of milk that is on its last day, and sends them to B, which sells 4. The rest of both expires.
FRESH = Worked(
    inputs=dict(
        horizon=3,
        items="item,shelf_life\nmilk,1\ncheese,2",
        recipes="item,component,quantity\ncheese,milk,2",
        supply="site,item\nA,cheese",
        lanes="origin,destination,lead_time\nA,B,1",
        policies="site,min_life,waste_cost\nA,,0.5\nB,1,4",
        stock="site,item,quantity,expiry_date\nA,milk,15,0\nA,milk,2,",
        in_transit="destination,item,arrive_date,quantity,expiry_date\nB,cheese,1,1,0",
        demand="site,item,date,quantity\nB,cheese,1,4",
    ),
    results=dict(
        production="site,item,date,ready_date,quantity\nA,cheese,0,0,6",
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity,expiry_date\nA,B,road,cheese,0,1,6,2",
        inventory="site,item,date,quantity\nA,milk,0,2\nB,cheese,1,2",
        batches="site,item,date,expiry_date,quantity\nA,milk,0,1,2\nB,cheese,1,2,2",
        waste="site,item,date,quantity\nA,milk,0,3\nA,milk,1,2\nB,cheese,1,1\nB,cheese,2,2",
        fulfilment="site,item,due_date,served_date,quantity,status,expiry_date\nB,cheese,1,1,4,served,2",
    ),
    costs=dict(waste=5 * 0.5 + 3 * 4),
)

# TOURS with goods that expire. The van loads at 4, is at B at 7, waits for C to open at 14, and is back at 21.
TIMED = Worked(
    inputs=TOURS.inputs
    | dict(
        items="item,volume,shelf_life\nx,2,1",
        vehicles=[TOURS.inputs["vehicles"][0] | dict(max_hours=17)],
        vehicle_sites="""vehicle,site,role,earliest_hour,latest_hour,stop_hours
                         van,A,depot,4,21,
                         van,B,stop,,8,
                         van,C,stop,14,15,1""",
    ),
    results=dict(
        production=TOURS.results["production"],
        tours="""tour,vehicle,date,depot,stop,site,item,quantity,hour,expiry_date
                 1,van,0,A,1,B,x,3,7,1
                 1,van,0,A,2,C,x,4,14,1""",
        contract_moves="""contract,origin,destination,item,pickup_date,delivery_date,quantity,expiry_date
                          post,A,D,x,0,1,6,1""",
        fulfilment="""site,item,due_date,served_date,quantity,status,expiry_date
                      B,x,0,0,3,served,1
                      C,x,0,0,4,served,1
                      D,x,1,1,6,served,1""",
    ),
    costs=TOURS.costs,
)


def plan_tables(results):
    return {name: table.conform(frame(table, results.get(name, []))) for name, table in RESULTS.items()}


def changed(parts, changes):
    """For a table, a dict sets cells of its first row, a list adds rows, and text replaces it."""
    parts = dict(parts)
    for name, change in changes.items():
        if not isinstance(change, dict | list):
            parts[name] = change
            continue
        table = (TABLES | RESULTS)[name]
        rows = table.conform(frame(table, parts[name])).to_dicts()
        rows = [rows[0] | change, *rows[1:]] if isinstance(change, dict) else rows + change
        parts[name] = frame(table, rows)
    return parts
