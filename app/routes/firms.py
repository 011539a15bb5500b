from fastapi import APIRouter

from app.database import database_lifespan

router = APIRouter(tags=["firms"], lifespan=database_lifespan)
